"""Has an earlier release write a data directory, once.

python -m tests.support.service_release CHECKOUT
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from tests.support.service import serve
from tests.support.service_format import SNAPSHOTS, THIRTY_YEARS
from tests.support.service_requests import held_job, stability, stop_loss, transfer

KEY = "the-key-of-an-earlier-release"
EVENTS = b"year,loss\n1,4\n1,6\n2,20\n3,15\n3,5\n4,60\n"
REPEATED = {"json": stop_loss(2), "headers": {"Idempotency-Key": "renewal"}}


def record(directory, checkout):
    """It ends as a power cut would, with one job running and others queued."""
    settings = {"api_keys": KEY, "retention_seconds": THIRTY_YEARS, "environment": {"PYTHONPATH": checkout}}
    with serve(directory, **settings) as service:
        dataset = service.upload(EVENTS, year="year", years=4)
        ids = {"solved": service.submit(transfer({"dataset": dataset["id"]}))}
        ids["studied"] = service.submit(stability(2))
        results = {name: service.result(job_id) for name, job_id in ids.items()}
        table = service.http.get(f"/v1/jobs/{ids['solved']}/ceded.csv").text
        ids["running"], _ = held_job(service, seed=1)
        ids["queued"] = service.http.post("/v1/jobs", **REPEATED).json()["id"]
        ids["queued_on_dataset"] = service.submit(transfer({"dataset": dataset["id"]}))
        ids["queued_study"] = service.submit(stability(2))
        service.kill()
    return {"dataset": dataset, "ids": ids, "results": results, "table": table}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        seen = record(Path(scratch), str(Path(sys.argv[1]).resolve()))
        target = SNAPSHOTS / f"{seen['dataset']['format_version']}-data"
        shutil.copytree(Path(scratch, "data/store/appendonlydir"), target / "store/appendonlydir")
    (target / "seen.json").write_text(json.dumps(seen) + "\n")
