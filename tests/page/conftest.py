import pytest

from tests.support.browser import Visit, chromium


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker(pytest.mark.needs_program("chromium"))


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, service):
    opened = Visit(browser)
    opened.page.goto(service.url)
    yield opened
    opened.context.close()
