"""The README's first example gives the reply that it shows, and no link in the manual is broken."""

import json
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def assert_shown(shown, reply):
    if isinstance(shown, dict):
        for key, value in shown.items():
            assert_shown(value, reply[key])
    elif isinstance(shown, list):
        for pair in zip(shown, reply, strict=True):
            assert_shown(*pair)
    else:
        assert shown == (round(reply, 2) if isinstance(shown, float) else reply)


@pytest.mark.needs_program("curl")
def test_the_curl_example(service):
    text = PAGES[0].read_text()
    script, shown = re.search(r"```sh\n(id=.*?)```.*?```json\n(.*?)```", text, re.DOTALL).groups()
    command = ["bash", "-euc", script.replace("localhost:8000", service.url)]
    assert_shown(json.loads(shown), json.loads(subprocess.check_output(command, cwd=ROOT)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
