"""A program on the generated client, run by test_generated_clients.py in the generator's environment."""

import io
import json
import sys
from pathlib import Path

from generated import Client
from generated.api.datasets import list_datasets, upload_dataset
from generated.api.jobs import get_job, submit_job
from generated.api.results import get_ceded_csv, get_ceded_parquet, get_report, get_result
from generated.models import Request
from generated.types import File

client = Client(sys.argv[1], raise_on_unexpected_status=True)
requests = json.loads(Path("requests.json").read_text())
for name, request in (requests["solve"] | requests["build"]).items():
    assert Request.from_dict(request).to_dict() == request, f"the client changes {name}"

jobs = {
    name: submit_job.sync(client=client, body=Request.from_dict(r)) for name, r in requests["solve"].items()
}
fetched = {}
for name, job in jobs.items():
    while job.status in ("queued", "running"):
        job = get_job.sync(job.id, client=client, wait=60)
    assert job.status == "succeeded", (name, job)
    fetched[name] = job.id, get_result.sync(job.id, client=client).to_dict()
Path("fetched.json").write_text(json.dumps(fetched))

first = next(iter(jobs.values())).id
assert get_ceded_csv.sync(first, client=client).startswith("year,")
assert get_ceded_parquet.sync(first, client=client).payload.read(4) == b"PAR1"
assert "<html" in get_report.sync(first, client=client)
assert get_job.sync("0" * 32, client=client).code == "not_found"

dataset = upload_dataset.sync(client=client, body=File(io.BytesIO(b"a,b\n1.5,2\n3,9\n")), columns=["b"])
assert dataset.lines["b"].max_ == 9
assert dataset.id in [listed.id for listed in list_datasets.sync(client=client).datasets]
