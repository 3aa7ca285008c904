"""One solve's result: its status, then what to buy, then what that achieves."""

from app.cli.programme_summary import show_programme
from app.cli.terminal import Money, Screen, percent, ratio
from cedant.figures import counted, number
from cedant.presentation.phrases import is_scored, standing
from cedant.presentation.tables import is_on_total, pooled, towers_of
from cedant.result.solution import Exposure, Result, SimpleResult

MOST_LAYERS = 12
COLOURS = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "red"}


def show_result(screen: Screen, result: Result) -> None:
    screen.say(f"Status: {standing(result)}", f"bold {COLOURS[result.status]}")
    if result.status in ("infeasible", "unknown"):
        screen.say(result.reason or "No contract meets the constraints.")
    money = Money([result.objective, result.premium, result.expected_loss])
    if result.type == "programme":
        show_programme(screen, result, money)
    elif result.status != "infeasible":
        _contract(screen, result, money)
    if result.objective is not None:
        found, unit = result.diagnostics, "year" if result.type == "programme" else "scenario"
        screen.say()
        how = "scored" if is_scored(result) else f"solved by {found.method}"
        screen.note(f"{counted(result.scenarios, unit)}, {how} in {found.seconds:.2f} s.")


def _contract(screen: Screen, result: Result, money: Money) -> None:
    lead = result.simple or result
    if result.simple:
        screen.say()
        screen.say("A simple tower to place:", "bold")
    screen.figures(_headline(lead, money))
    screen.saving_interval(lead.saving_interval, money)
    _layers(screen, result, money)
    if simple := result.simple:
        count = sum(len(layers) for _, _, layers in towers_of(result, exact=True))
        best = "exact optimum" if result.status == "optimal" else "best contract found"
        share = "" if simple.gives_up_share is None else f" ({percent(simple.gives_up_share)} of the saving)"
        screen.say()
        screen.say(f"The yardstick is the {best}, with {counted(count, 'layer')}:", "bold")
        screen.figures(_headline(result, money))
        screen.say(f"The simple tower gives up {number(max(simple.gives_up, 0))}{share}.")
        screen.say("The tables below are the yardstick's, as are --output and --json's `lines`.")
    screen.table(
        ["Line", "Expected loss", "Expected ceded", "Price"],
        (
            [name, *map(money, (line.expected_loss, line.expected_ceded, line.price))]
            for name, line in result.lines.items()
        ),
    )
    _risks(screen, result, money)
    screen.table(
        ["Binding constraint", "For", "At", "Shadow price"],
        (
            [c.name, c.entity or c.belief or "", money(c.right), ratio(c.shadow_price)]
            for c in result.diagnostics.constraints
            if c.binding
        ),
        labels=2,
    )


def _headline(contract: Result | SimpleResult, money: Money) -> dict[str, str]:
    return {
        "Objective": money(contract.objective),
        "Saving": money(contract.saving),
        "Premium": money(contract.premium),
        "Expected ceded": money(contract.expected_ceded),
    }


def _layers(screen: Screen, result: Result, money: Money) -> None:
    rows, remarks = [], []
    for line, entity, layers in towers_of(result):
        name = line if entity is None else f"{line} to {entity}"
        rows += [
            [
                name,
                money(layer.attachment),
                money(layer.limit) or "unlimited",
                percent(layer.share),
                money(layer.price),
                money(layer.expected_loss),
                percent(layer.rate_on_line),
                percent(layer.attachment_probability),
            ]
            for layer in layers[:MOST_LAYERS]
        ]
        if len(layers) > MOST_LAYERS:
            remarks.append(f"{name} has {len(layers) - MOST_LAYERS:,} more layers, which --layers writes.")
        if not layers:
            remarks.append(f"{name}: nothing is ceded.")
    if is_on_total(result) or pooled(result):
        remarks.append("These layers apply to the year's total over all lines.")
    if not rows and not remarks:
        remarks.append("This contract is no tower of layers. --output writes what each scenario cedes.")
    screen.table(["Layers", "Attachment", "Limit", "Share", "Price", "Exp. loss", "ROL", "Attaches"], rows)
    if not rows:
        screen.say()
    for remark in remarks:
        screen.say(remark)


def _risks(screen: Screen, result: Result, money: Money) -> None:
    def change(risk: Exposure) -> list[str]:
        return [money(risk.before), money(risk.after), money(risk.after - risk.before)]

    rows = []
    for role, party in (("Insurer", result.insurer), ("Reinsurer", result.reinsurer)):
        if party:
            rows.append([role, *change(party), "", "", ""])
        if party and len(party.beliefs) > 1:
            for belief, risk in party.beliefs.items():
                rows.append(
                    [f"  {belief}{' (worst)' * (belief == party.worst_belief)}", *change(risk), "", "", ""]
                )
    for name, entity in (result.entities or {}).items():
        limit = [money(entity.transferred_risk), money(entity.transfer_limit), ratio(entity.shadow_price)]
        rows.append([name, *change(entity), *limit])
    screen.table(["Risk", "Before", "After", "Change", "Passed on", "Limit", "Shadow price"], rows)
