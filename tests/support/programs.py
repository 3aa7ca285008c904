"""Programs that some tests need and a machine may lack. Such a test is marked `needs_program(NAME)`."""

import os
import shutil

import pytest

DEBIAN_PACKAGES = {
    "chromium": "chromium",
    "curl": "curl",
    "nginx": "nginx-light",
    "npm": "npm",
    "redis-sentinel": "redis-sentinel",
    "redis-server": "redis-server",
}
CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")

_paths_for_this_test = {}


def _find(name):
    names = (os.environ.get("CHROMIUM", ""), *CHROMIUM_NAMES) if name == "chromium" else (name,)
    return next(filter(None, map(shutil.which, names)), None)


def require(names):
    """Before each test. A lack skips it, except in CI, where every test must run."""
    _paths_for_this_test.clear()
    for name in names:
        advice = f"There is no {name} on PATH. Install it: on Debian, `apt install {DEBIAN_PACKAGES[name]}`."
        if not (path := _find(name)):
            if os.environ.get("CI") == "true":
                pytest.fail(advice, pytrace=False)
            pytest.skip(advice)
        _paths_for_this_test[name] = path


def path_of(name):
    """It fails an unmarked test on every machine, and not only on those that lack the program."""
    assert name in _paths_for_this_test, f'Mark this test with @pytest.mark.needs_program("{name}").'
    return _paths_for_this_test[name]
