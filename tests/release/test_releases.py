"""What worked in each recorded release works still. Things may be added; none may go or become required."""

import json
from functools import cache
from pathlib import Path

import pytest

from tests.release import command, library, results, routes
from tests.release.record import RECORDS

ROOT = Path(__file__).parents[2]
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(RECORDS.glob("*.json"))}
EXAMPLES = [(release, name) for release, record in RELEASES.items() for name in record["examples"]]


@cache
def commands():
    return command.record_commands(ROOT)


@cache
def solved(request_text):
    """Most examples are the same in every release."""
    return results.solved(json.loads(request_text), ROOT)


def assert_none(breaks):
    assert not breaks, "\n".join(breaks)


def test_every_release_is_recorded():
    assert RELEASES.keys() >= {"bd22160", "189d420"}


@pytest.mark.parametrize("release", RELEASES)
def test_names_signatures_and_models(release):
    assert_none(library.breaks(RELEASES[release]["library"], library.record()))


@pytest.mark.parametrize("release", RELEASES)
def test_routes_parameters_and_schemas(release):
    assert_none(routes.breaks(RELEASES[release]["http"], routes.record(ROOT)))


@pytest.mark.parametrize("release", RELEASES)
def test_commands_and_flags(release):
    assert_none(command.command_breaks(RELEASES[release]["command"]["usage"], commands()))


@pytest.mark.parametrize("release", RELEASES)
def test_settings(release):
    assert_none(command.setting_breaks(RELEASES[release]["command"]["settings"], ROOT))


@pytest.mark.parametrize(("release", "name"), EXAMPLES)
def test_an_examples_result(release, name):
    example = RELEASES[release]["examples"][name]
    assert_none(results.breaks(example, solved(json.dumps(example["request"]))))
