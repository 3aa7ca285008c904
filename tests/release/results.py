"""Each example's result: its statuses, its fields, and its figures as far as its gap settles them.

Premiums, layers and vectors are left out, since several contracts may be optimal. So is how it was solved.
"""

import json
import math
from importlib import import_module

EXACT = {"type", "status", "scenarios", "over", "replications", "resampling", "statuses", "quoted"}
# These don't depend on the contract, or are within the gap of a proved optimum.
TO_THE_GAP = {"objective", "saving", "gives_up", "in_sample", "in_sample_saving"}
TO_THE_GAP |= {"before", "expected_loss", "gross"}
# These follow the layers. Around a smooth optimum, a gap g lets the layers move by about the root of g.
TO_ITS_ROOT = {"out_of_sample", "out_of_sample_saving", "overfitting", "mean"}
UNSETTLED = {"layers", "layers_to", "diagnostics", "fits", "beliefs", "models", "share", "attachment"}
# Null or not, by whether the top layer ends just short of the largest loss.
MAY_BE_NULL = {"limit", "rate_on_line", "exhaustion_probability"}
# The manual's files for the requests that have no losses of their own.
DATA = {
    "request": {"file": "examples/data/losses.xlsx"},
    "tower": {"file": "examples/data/events.csv", "options": {"year": "Year", "years": 200}},
}


def record(checkout):
    """The requests are kept too, so that they are tried as they were, whatever becomes of examples/."""
    paths = [*sorted(checkout.glob("examples/*.json")), *sorted(checkout.glob("examples/data/*.json"))]
    examples = {}
    for path in paths:
        request = json.loads(path.read_text())
        if "losses" not in request["problem"]:
            request["problem"]["losses"] = DATA[path.stem]
        result = solved(request, checkout)
        if result.get("over") in ("premium_max", "appetite"):
            # The default limits run up to an optimum's premium or risk, which the gap does not settle.
            limits = [point["value"] for point in result["points"]]
            study = {name: value for name, value in request["study"].items() if name != "points"}
            request["study"] = study | {"over": result["over"], "values": limits}
            result = solved(request, checkout)
        gap = import_module("cedant.models").Options(**request.get("options", {})).gap
        name = path.relative_to(checkout / "examples").with_suffix("").as_posix()
        examples[name] = {
            "request": request,
            "gap": gap,
            "fields": _fields([result]),
            "figures": _figures(result),
        }
    return examples


def solved(request, checkout):
    cedant, problem = import_module("cedant"), request["problem"]
    if "file" in problem["losses"]:
        file, options = problem["losses"]["file"], problem["losses"].get("options", {})
        losses = cedant.read_losses(checkout / file, **options).losses
        request = request | {"problem": problem | {"losses": losses}}
    return cedant.solve(request).model_dump(mode="json")


def breaks(example, result):
    present = _fields([result])
    missing = [
        f"{place}.{name} is missing"
        for place, names in example["fields"].items()
        for name in names.split(",")
        if name not in present.get(place, "").split(",")
    ]
    return missing + list(_moved("result", example["figures"], result, example["gap"], scale=0.0))


def _fields(siblings, place="result"):
    """By place, the fields that are not null. The items of a list are pooled."""
    objects = [item for each in siblings for item in (each if isinstance(each, list) else [each])]
    children = {}
    for each in objects:
        for name, value in each.items() if isinstance(each, dict) else ():
            if value is not None and name not in MAY_BE_NULL:
                children.setdefault(name, []).append(value)
    fields = {place: ",".join(children)} if children else {}
    for name, values in children.items():
        fields |= _fields(values, f"{place}.{name}")
    return fields


def _figures(value):
    if isinstance(value, list):
        return [_figures(item) for item in value if isinstance(item, dict)]
    figures = {}
    for name, field in value.items():
        if field is None or name in UNSETTLED:
            continue
        if name in EXACT or (name == "broken" and isinstance(field, list)):
            figures[name] = field
        elif name in TO_THE_GAP | TO_ITS_ROOT and isinstance(field, int | float):
            figures[name] = float(f"{field:.10g}")
        elif isinstance(field, dict | list) and (inner := _figures(field)):
            figures[name] = inner
    return figures


def _moved(place, old, new, gap, scale):
    """`scale` is the gap's own: the objective, or the mean loss if that is larger."""
    if isinstance(old, list):
        if len(old) != len(new):
            yield f"{place} has {len(new)} items, not {len(old)}"
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from _moved(f"{place}[{index}]", *pair, gap, scale)
        return
    mean_loss = sum(line.get("expected_loss", 0) for line in old.get("lines", {}).values())
    own = [abs(old[name]) for name in ("objective", "in_sample", "mean") if type(old.get(name)) is float]
    scale = max(*own, mean_loss) if own else scale
    unproved = place.endswith(".simple") or (old.get("status") == "feasible" and "quoted" not in old)
    for name, was in old.items():
        now = new.get(name)
        if now is None:
            yield f"{place}.{name} is missing"
        elif name in EXACT or name == "broken":
            if not (_same(was, now) or (unproved and (was, now) == ("feasible", "optimal"))):
                yield f"{place}.{name} is {now!r}, not {was!r}"
        elif isinstance(was, dict | list):
            yield from _moved(f"{place}.{name}", was, now, gap, scale)
        else:
            # A local search may come to do better.
            gains = {"objective": now < was, "gives_up": now < was, "saving": now > was}
            better = unproved and gains.get(name, False)
            allowed = scale * (gap if name in TO_THE_GAP else math.sqrt(gap))
            if not (better or abs(now - was) <= allowed):
                yield f"{place}.{name} is {now:.10g}, not {was:.10g} to within {allowed:.2g}"


def _same(was, now):
    return was.items() <= now.items() if isinstance(was, dict) else was == now
