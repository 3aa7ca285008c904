"""The client behind a proxy that loses replies and turns requests away."""

import contextlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import cedant
from tests.support.files import transfer

REQUEST = transfer({"lines": {"motor": [120.0, 0.0, 950.5]}})
LOST = "the request is carried out, but its reply is lost"


@contextlib.contextmanager
def proxy(service, faults):
    """Yields its URL and the service's replies. Each request takes the next fault: LOST, or a status."""
    faults, replies = list(faults), []

    class Handler(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            fault = faults.pop(0) if faults else None
            if isinstance(fault, int):
                return self.answer(fault, b"<html>Busy</html>", {"Retry-After": "1"} if fault == 429 else {})
            headers = {name: value for name, value in self.headers.items() if name != "Host"}
            replies.append(
                reply := service.http.request(self.command, self.path, content=body, headers=headers)
            )
            if fault != LOST:
                self.answer(reply.status_code, reply.content, {"Content-Type": "application/json"})

        def answer(self, status, body, headers):
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(body)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

        do_GET = do_POST = do_DELETE = relay

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", replies
        finally:
            server.shutdown()


def test_a_lost_reply_makes_no_second_job(service):
    with proxy(service, [LOST, 503, LOST]) as (url, replies):
        job = cedant.Client(url).submit(REQUEST)
    assert [reply.json()["id"] for reply in replies] == [job.id] * 3


def test_a_file_is_sent_whole_again_and_stored_once(service, tmp_path):
    (tmp_path / "losses.csv").write_text("Motor\n1.5\n2.5\n")
    with proxy(service, [502, LOST]) as (url, replies):
        dataset = cedant.Client(url).upload(tmp_path / "losses.csv")
    assert dataset.scenarios == 2 and [reply.json()["id"] for reply in replies] == [dataset.id] * 2


def test_a_repeated_delete_succeeds(service):
    dataset = service.upload(b"Motor\n1.5\n")
    with proxy(service, [LOST]) as (url, replies):
        cedant.Client(url).delete_dataset(dataset["id"])
    assert [reply.status_code for reply in replies] == [204, 404]


def test_retry_after_is_obeyed_and_a_solve_outlasts_faults(service):
    with proxy(service, [429, None, 504, LOST]) as (url, _):
        began = time.monotonic()
        assert cedant.Client(url).solve(REQUEST).status == "optimal"
    assert time.monotonic() - began >= 1


@pytest.mark.parametrize(("faults", "message"), [([503] * 99, "503"), ([500], "500"), ([200], "not JSON")])
def test_what_is_not_tried_for_ever(service, faults, message):
    with proxy(service, faults) as (url, replies), pytest.raises(cedant.ServiceError, match=message):
        cedant.Client(url, retry_for=0.3).submit(REQUEST)
    assert not replies
