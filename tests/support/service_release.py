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
from tests.support.service_requests import held_job, programme, stability, stop_loss, transfer

KEY = "the-key-of-an-earlier-release"
EVENTS = b"year,loss\n1,4\n1,6\n2,20\n3,15\n3,5\n4,60\n"
REPEATED = {"json": stop_loss(2), "headers": {"Idempotency-Key": "renewal"}}
# Storm W1 is three claims on two lines, and W2 is two. The claims without a code are events of their own.
CLAIMS = b"""Claim no,Date,Cat code,Class,Paid
1,2031-03-02,W1,home,10
2,2031-02-01,,home,12
3,2031-03-01,W1,home,20
4,2031-03-03,W1,shop,15
5,2032-05-01,,shop,25
6,2034-10-01,W2,home,9
7,2034-10-02,W2,home,8
8,2034-01-15,,shop,50
"""


def on_claims(dataset_id, **terms):
    """The events are 12 and 45 in the first year, 25 in the second, and 50 and 17 in the fourth."""
    layer = {"attachment": 10, "limit": 30, "reinstatements": [1.0], "premium": 12, **terms}
    tail = {"type": "cvar", "level": 0.75}
    return programme({"dataset": dataset_id}, covers={"layer": layer}, minimise=tail)


def finish_programmes(service):
    """For a release that has programmes. Returns the dataset of claims, and the jobs."""
    claims = service.upload(CLAIMS, year="Date", years=4, line="Class")
    request = on_claims(claims["id"])
    tower = {"edges": [10, 20, 40], "reinstatements": [1.0]}
    price = {"principle": {"type": "expected_value", "loading": 0.2}}
    requests = {
        "programme": request,
        "tower": {"problem": request["problem"] | {"covers": {}, "towers": {"cat": tower}, "price": price}},
        "frontier": request | {"study": {"type": "frontier", "values": [3, 12]}},
        "compare": request
        | {"study": {"type": "compare", "contracts": {"half": {"covers": {"layer": 0.5}}}}},
        "holdout": request | {"study": {"type": "holdout", "folds": 2}},
        "stability": request | {"study": {"type": "stability", "sizes": [4], "replications": 2, "seed": 1}},
    }
    return claims, {name: service.submit(request) for name, request in requests.items()}


def record(directory, checkout):
    """It ends as a power cut would, with one job running and others queued."""
    settings = {"api_keys": KEY, "retention_seconds": THIRTY_YEARS, "environment": {"PYTHONPATH": checkout}}
    with serve(directory, **settings) as service:
        dataset = service.upload(EVENTS, year="year", years=4)
        ids = {"solved": service.submit(transfer({"dataset": dataset["id"]}))}
        ids["studied"] = service.submit(stability(2))
        more = {}
        if dataset["format_version"] >= 2:
            more["claims"], jobs = finish_programmes(service)
            ids |= jobs
        results = {name: service.result(job_id) for name, job_id in ids.items()}
        table = service.http.get(f"/v1/jobs/{ids['solved']}/ceded.csv").text
        if more:
            more["programme_table"] = service.http.get(f"/v1/jobs/{ids['programme']}/ceded.csv").text
        ids["running"], _ = held_job(service, seed=1)
        ids["queued"] = service.http.post("/v1/jobs", **REPEATED).json()["id"]
        ids["queued_on_dataset"] = service.submit(transfer({"dataset": dataset["id"]}))
        ids["queued_study"] = service.submit(stability(2))
        if more:
            ids["queued_programme"] = service.submit(on_claims(more["claims"]["id"], share=1))
        service.kill()
    return {"dataset": dataset, "ids": ids, "results": results, "table": table, **more}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        seen = record(Path(scratch), str(Path(sys.argv[1]).resolve()))
        target = SNAPSHOTS / f"{seen['dataset']['format_version']}-data"
        shutil.copytree(Path(scratch, "data/store/appendonlydir"), target / "store/appendonlydir")
        if any(Path(scratch, "data/blobs").rglob("*.0")):
            shutil.copytree(Path(scratch, "data/blobs"), target / "blobs")
    (target / ".gitattributes").write_text("*.aof binary\n*.rdb binary\n")
    (target / "seen.json").write_text(json.dumps(seen) + "\n")
