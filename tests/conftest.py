import gc

import pytest

from tests.support import programs
from tests.support.service import serve

# Their files are long and mostly wait. Begun last, one of them would keep the run going on a single core.
FIRST_FOLDERS = ("service", "page")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_program(*names): see tests/support/programs.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.parent.name not in FIRST_FOLDERS)


def pytest_collection_finish():
    gc.freeze()  # The collector need not search every imported library again and again.


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    programs.require(name for mark in item.iter_markers("needs_program") for name in mark.args)


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A real `cedant serve`, with two workers and the default settings, for tests that do it no harm."""
    with serve(tmp_path_factory.mktemp("service"), workers=2) as running:
        yield running
