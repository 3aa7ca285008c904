"""The page shows the gap closing, and stops a job with its best programme."""

from playwright.sync_api import expect

from tests.support.long_proofs import assert_stopped, long_proof
from tests.support.page import press, solve, upload
from tests.support.service import PATIENCE


def test_a_job_shows_its_gap_and_can_be_stopped(visit, service):
    page, job = visit.page, service.submit(long_proof(vectors=False))
    try:
        page.goto(f"{service.url}/#job={job}")
        expect(page.locator("#gap-figures")).to_contain_text("% of the margin", timeout=1000 * PATIENCE)
        expect(page.locator("#gap-figures")).to_contain_text("Best margin so far")
        expect(page.get_by_role("img", name="The unproved part, over time")).to_be_visible()
        press(page, "Stop and keep the best so far")
        expect(page.locator("#job-status")).to_have_text("Not proved optimal", timeout=1000 * PATIENCE)
        expect(page.locator("#outcome .warnings")).to_contain_text("stopped on request")
        expect(page.locator("#closing")).to_be_hidden()
        expect(page.locator("#stop")).to_be_hidden()
        assert_stopped(service.result(job))
    finally:
        service.http.delete(f"/v1/jobs/{job}")

    upload(page, "fire\n" + "\n".join(str(7 * loss % 101 + 0.5) for loss in range(50)))
    expect(page.locator("#lines")).to_contain_text("fire")
    page.get_by_label("Keep proving to the end").check()
    assert solve(page)[0]["options"] == {"stop_early": False}
