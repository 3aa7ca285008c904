"""The system's Chromium, under Playwright."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.programs import path_of

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 90_000


@contextmanager
def chromium():
    """Hold it for one module at most: while it is open, Playwright's event loop occupies the thread."""
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path_of("chromium"), args=FLAGS)


class Visit:
    """A fresh browser profile, and every request and error in any of its tabs."""

    def __init__(self, browser, width=1200):
        self.errors, self.urls = [], []
        self.context = browser.new_context(viewport={"width": width, "height": 900})
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        self.context.on("weberror", lambda raised: self.errors.append(str(raised.error)))
        self.context.on("dialog", lambda dialog: (self.errors.append(dialog.message), dialog.dismiss()))
        self.context.on("request", lambda request: self.urls.append(request.url))
        self.page = self.context.new_page()


# The elements that pass the right edge outside any scrolling box, if the page scrolls sideways.
OVERFLOWING = """() => {
  const {scrollWidth, clientWidth} = document.documentElement;
  if (scrollWidth <= clientWidth) return [];
  const past = [...document.querySelectorAll("body *:not(.scroll *)")]
    .filter((one) => one.getBoundingClientRect().right > clientWidth);
  return ["the page", ...past.slice(-5).map((one) => one.outerHTML.slice(0, 120))];
}"""


def overflows(page):
    return page.evaluate(OVERFLOWING)
