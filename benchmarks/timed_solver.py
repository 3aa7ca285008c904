"""A child of against_release.py. It times `cedant.solve` in whichever tree is on its path.

It reads pickled requests on standard input, and answers each with a line of JSON.
"""

import json
import pickle
import statistics
import sys
import time

import cedant
from cedant.models import Options


def summary(result) -> tuple[str, float | None]:
    """A status, and one figure by which to compare two trees' answers."""
    if result.type == "frontier":
        statuses = {point.status for point in result.points}
        objectives = [point.objective for point in result.points if point.objective is not None]
        return "/".join(sorted(statuses)), statistics.fmean(objectives) if objectives else None
    if result.type == "stability":
        statuses = {status for size in result.sizes for status, count in size.statuses.items() if count}
        tops = [line.exhaustion for size in result.sizes for line in size.lines.values()]
        return "/".join(sorted(statuses)), statistics.fmean(top.mean if top else 0.0 for top in tops)
    if result.type == "holdout":
        return "/".join(sorted({fold.status for fold in result.folds})), result.in_sample
    solution = result.optimum if result.type == "compare" else result
    return solution.status, solution.objective


def timed(request: dict | str) -> dict:
    if isinstance(request, dict) and "simple" in Options.model_fields:  # A release may have no such search.
        request = request | {"options": {**request.get("options", {}), "simple": False}}
    wall, cpu = time.perf_counter(), time.process_time()
    try:
        result = cedant.solve(request)
    except cedant.InvalidRequest as refusal:
        return {"refusal": str(refusal).splitlines()[0]}
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    status, objective = summary(result)
    return {"wall": wall, "cpu": cpu, "status": status, "objective": objective}


def main() -> None:
    print(json.dumps(cedant.__file__), flush=True)
    while sys.stdin.buffer.peek():
        print(json.dumps(timed(pickle.load(sys.stdin.buffer))), flush=True)


if __name__ == "__main__":
    main()
