"""Which model of the losses a programme's figure belongs to."""

from collections.abc import Mapping

from cedant.figures import money
from cedant.presentation.asked import programme_of
from cedant.presentation.phrases import movement, quoted
from cedant.request import Request
from cedant.result.solution import Result


def own_model(result: Result, request: Request | None) -> str:
    """For figures on the problem's own losses, such as the margin. Empty where there is no other model."""
    problem = programme_of(request)
    own = [name for name, model in problem.models.items() if model.type == "empirical"] if problem else []
    if result.type != "programme" or len(own) == len(result.models):
        return ""
    return f"under {quoted(own[0])}" if own else "on the losses as given"


def labelled(label: str, model: str) -> str:
    return f"{label}, {model}" if model else label


def worst_model(by_model: Mapping[str, float], result: Result) -> str:
    """Empty where the problem lists no models."""
    return f"under {quoted(max(by_model, key=by_model.__getitem__))}" if result.models and by_model else ""


def worst_movement(by_model: Mapping[str, tuple[float, float]], result: Result) -> str:
    """From the worst figure before to the worst after, which may be under different models."""
    before, after = ({name: pair[at] for name, pair in by_model.items()} for at in (0, 1))
    first, last = worst_model(before, result), worst_model(after, result)
    if first == last:
        return labelled(movement(max(before.values()), max(after.values()), result), last)
    return f"goes from {money(max(before.values()))} {first} to {money(max(after.values()))} {last}"
