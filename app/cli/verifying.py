"""What `cedant verify` does: read a request, its losses and a result, and print what holds."""

import sys
from collections import Counter
from pathlib import Path
from typing import Any

from app.cli.flag_words import as_flags
from app.cli.loss_files import OWN_LOSSES, LossFile, take_files
from app.cli.request_file import load_request, saved_outcome
from app.cli.solving import Exit, exit_of, with_files
from app.cli.terminal import Screen, progress_bar
from cedant.errors import InvalidRequest, pointer_to
from cedant.figures import counted
from cedant.request import datasets_in, parse_request
from cedant.result.studies import Outcome
from cedant.verification import Finding, verify

MARKS = {"holds": ("Holds", "green"), "fails": ("FAILS", "bold red"), "unchecked": ("Not checked", "yellow")}
# As with `solve`, 3 says no, and 4 that it can't tell.
FAILS, UNCHECKED = Exit.INFEASIBLE, Exit.UNKNOWN


def run_verify(request_path: Path, result_path: Path, data: Path | None, reading: dict[str, Any]) -> Exit:
    messages = Screen(sys.stderr)

    def work() -> Exit:
        if reading and not data:
            raise InvalidRequest.at(
                (), f"`{next(iter(reading))}` says how to read a file, so it needs --data."
            )
        document, saved = _read(request_path), _read(result_path)
        if isinstance(saved, dict) and "problem" in saved:
            raise InvalidRequest.at((), f"{result_path} is a request. Give the request, and then its result.")
        outcome = saved_outcome(str(result_path), saved)
        file = LossFile(data, reading or _recorded_options(outcome)) if data else None
        files, replaced = take_files(document, request_path.parent, file)
        if replaced:
            messages.note(f"The losses in {data} replace those in the request.")
        request = with_files(parse_request(document), files, messages)
        for path, _ in datasets_in(request):
            advice = 'Give the file that was uploaded, with --data or here as {"file": "losses.csv"}.'
            raise InvalidRequest.at((*path, "dataset"), f"This dataset is on a service. {advice}")
        with progress_bar(messages, "scoring"):
            findings = verify(request, outcome)
        return _show(Screen(sys.stdout), findings)

    return exit_of(work, messages, as_flags if data or reading else str)


def _read(path: Path) -> Any:
    try:
        return load_request(path)
    except OSError as error:
        raise InvalidRequest.at((), f"Can't read {path}: {error.strerror}.") from None


def _recorded_options(outcome: Outcome) -> dict[str, Any]:
    """Of the problem's own losses, which --data stands for. Of several files, any might be meant."""
    datasets = outcome.provenance.datasets if outcome.provenance else []
    own = [one for one in datasets if one.pointer.startswith(pointer_to(OWN_LOSSES))]
    return own[0].options or {} if len({one.sha256 for one in own}) == 1 else {}


def _show(screen: Screen, findings: list[Finding]) -> Exit:
    about = ""
    for finding in findings:
        if finding.about != about:
            about = finding.about
            screen.say(f"\n{about}" if about else "", "bold")
        mark, style = MARKS[finding.verdict]
        screen.say(f"{mark + ':':<13}{finding.text}", style)
    counts = Counter(finding.verdict for finding in findings)
    screen.say()
    if counts["fails"]:
        screen.say(f"The result is not verified: {counted(counts['fails'], 'check')} failed.", "bold red")
        return FAILS
    if not counts["holds"]:
        screen.say("Nothing could be checked.", "bold yellow")
        return UNCHECKED
    screen.say(f"{counted(counts['holds'], 'check')} held, and none failed. See what is not checked.", "bold")
    return Exit.SOLVED
