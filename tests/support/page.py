"""What a user does on the page at /."""

from playwright.sync_api import expect


def upload(page, text, name="losses.csv"):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Drop a file here").set_input_files(file)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def set_role(page, column, role):
    page.get_by_label(f"Role of {column}", exact=True).select_option(role)


def paste(page, label, text):
    """Through the real clipboard."""
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.get_by_label(label).press("ControlOrMeta+v")


def solve(page):
    """The request that was sent, and its job's id."""
    with page.expect_response(lambda reply: reply.request.method == "POST" and "/jobs" in reply.url) as got:
        press(page, "Solve")
    assert got.value.status == 202, got.value.text()
    return got.value.request.post_data_json, got.value.json()["id"]


def open_report(page):
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Open the report").click()
    opened.value.wait_for_load_state()
    return opened.value


def error_beside(page, label):
    control = page.get_by_label(label, exact=True)
    expect(control).to_have_attribute("aria-invalid", "true")
    return page.locator(".field", has=control).get_by_role("alert")


def cells_of(page, title):
    """Of a table in the result: the first line of each cell, by row."""
    table = page.locator("#outcome").get_by_role("table", name=title, exact=True)
    expect(table).to_be_visible()
    script = "table => [...table.tBodies[0].rows].map(row => [...row.cells].map(cell => cell.innerText))"
    return [[cell.split("\n")[0] for cell in row] for row in table.evaluate(script)]
