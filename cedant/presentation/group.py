"""A group's summary: each entity's risk, and the layers that pass between them."""

from cedant.figures import money
from cedant.presentation.blocks import Row, Section, Summary, note, table
from cedant.presentation.cells import Cell, Money, bars
from cedant.presentation.certificate import certificate_sections
from cedant.presentation.layers import layer_count, layers_section
from cedant.presentation.limits import constraints_section
from cedant.presentation.phrases import BADGES, movement, settled
from cedant.presentation.risks import before_and_after
from cedant.presentation.tables import pooled
from cedant.presentation.transfer import by_recoveries, cedes_nothing
from cedant.request import Request
from cedant.request.problems import GroupProblem
from cedant.result.solution import EntityResult, Result

SUBJECT = "Risk sharing in a group"


def group_summary(result: Result, request: Request | None) -> Summary:
    badge = BADGES[result.status]
    proof = [constraints_section(result), *certificate_sections(result, request)]
    if result.status == "infeasible" or not (entities := result.entities):
        headline = "No contract meets all the constraints."
        return Summary(SUBJECT, headline, result.reason or "", badge, sections=proof)
    before, after = sum(one.before for one in entities.values()), sum(one.after for one in entities.values())
    if settled(after - before, result) == 0:
        finding = "No transfer lowers" if result.status == "optimal" else "No transfer was found that lowers"
        headline = f"{finding} the sum of the entities' risks, {money(before)}."
    else:
        change = movement(before, after, result)
        headline = f"Share losses within the group: the sum of the entities' risks {change}."
    figures = {
        "Sum of risks before": Money(before),
        "Sum of risks after": Money(after),
        "Saving": Money(settled(result.saving, result)),
        "Expected loss passed on": Money(sum(line.expected_ceded for line in result.lines.values())),
    }
    layers = layers_section("Layers of the pool" if pooled(result) else "Layers passed on", result)
    sections = [_risks(result, entities, request), layers, *proof]
    return Summary(SUBJECT, headline, _lead(result), badge, figures, sections)


def _lead(result: Result) -> str:
    if cedes_nothing(result):
        return ""
    if pooled(result):
        return "The entities pool their losses, and each takes back layers of the total."
    if layer_count(result):
        return ""
    return (
        "The transfers are no towers of layers, so this is a benchmark for what treaties could achieve, "
        "and not itself a treaty."
    )


def _risks(result: Result, entities: dict[str, EntityResult], request: Request | None) -> Section:
    asked = request.problem.entities if request and isinstance(request.problem, GroupProblem) else {}
    longest = max(max(one.before, one.after) for one in entities.values())
    rows = (
        Row(
            {
                "Entity": Cell(name, asked[name].risk.describe() if asked else ""),
                **before_and_after(entity, result),
                "Risk passed on": Money(settled(entity.transferred_risk, result)),
                "Its limit": Money(entity.transfer_limit),
                "": bars(entity.before, entity.after, longest),
            }
        )
        for name, entity in ((name, entities[name]) for name in by_recoveries(result))
    )
    small_print = note(
        "Before (grey) is the risk of its own line. After (blue) is that of what it keeps and takes on.",
        "No premium passes between the entities, and the group's total loss is the same in every scenario",
        "as it was before.",
    )
    return Section("Risk before and after", [table("Each entity's risk", rows), small_print], "risks")
