import gc

import pytest

from tests.support import programs
from tests.support.service import serve

# These take longest, and often wait. Begun late, one of them would leave a core idle at the end.
FIRST = ("tests/service/test_openapi.py", "tests/service/", "tests/page/")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_program(*names): see tests/support/programs.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in FIRST])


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
