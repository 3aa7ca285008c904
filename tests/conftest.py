import pytest

from tests.support.service import serve


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A real `cedant serve`, with two workers and the default settings, for tests that do it no harm."""
    with serve(tmp_path_factory.mktemp("service"), workers=2) as running:
        yield running
