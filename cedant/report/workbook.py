"""From an outcome to its workbook: the report's sections, sheet by sheet and without their charts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from cedant.exports.sheets import write_sheets
from cedant.presentation.blocks import Block, Chart, Facts, Section, SideBySide, Summary
from cedant.report.entities import entity_sections
from cedant.report.inputs import inputs_section
from cedant.report.placement import placement_sections
from cedant.report.render import report_contents
from cedant.request import Request
from cedant.result.studies import Outcome

SUMMARY = "Summary"
# Any other sheet comes between these two groups.
FIRST, LAST = (SUMMARY, "Placement", "Covers", "Accounts", "Lines", "Return periods"), ("Request", "Inputs")


def render_workbook(request: Request, outcome: Outcome, solved_on: date | None = None) -> bytes:
    """An xlsx file. It needs what `render_report` needs."""
    summary, size = report_contents(request, outcome)
    added = [*placement_sections(request, outcome), *entity_sections(request, outcome)]
    sheets = _by_sheet([*added, *_opening(summary), *summary.sections, inputs_section(request)])
    day = solved_on or date.today()
    identity = [
        "Cedant",
        request.name and summary.subject,
        size,
        request.currency and f"Amounts in {request.currency}",
        request.source and f"Losses from {request.source}",
        f"{day.day} {day:%B %Y}",
    ]
    return write_sheets(sheets, request.name or summary.subject, " · ".join(filter(None, identity)))


def _opening(summary: Summary) -> list[Section]:
    status = {"Status": summary.badge.text} if summary.badge else {}
    alert = {summary.alert.badge.text: summary.alert.text} if summary.alert else {}
    return [
        Section(summary.headline, [summary.lead, Facts({**status, **alert, **summary.figures})], "headline"),
        Section("Warnings", summary.warnings),
    ]


def _by_sheet(sections: Sequence[Section]) -> dict[str, list[Section]]:
    sheets: dict[str, list[Section]] = {name: [] for name in FIRST}
    sheet, parent, introduced = SUMMARY, Section("", []), {SUMMARY}
    sections = [section for section in sections if section or section.key == "headline"]
    for section, following in zip(sections, [*sections[1:], Section("", [])], strict=True):
        if section.title and not section.is_subsection:
            parent, introduced = section, {section.sheet or SUMMARY}
        sheet = section.sheet or ((parent.sheet or SUMMARY) if section.title else sheet)
        # Words about pictures go with them, as does the opening of a series of pictures.
        opens_pictures = following.title and following.is_subsection and _is_pictures(following)
        if _is_pictures(section) or (opens_pictures and _is_words(section)):
            continue
        shown = sheets.setdefault(sheet, [])
        if section.is_subsection and sheet not in introduced:  # Or nothing would say whose figures these are.
            shown.append(Section(parent.title, []))
            introduced.add(sheet)
        shown.append(replace(section, blocks=list(_unpictured(section.blocks))))
    return {name: sheets[name] for name in sorted(sheets, key=LAST.__contains__) if sheets[name]}


def _unpictured(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, SideBySide):
            tables = list(_unpictured(block.blocks))
            yield from tables
            # A chart beside a table draws it, so its caption explains both.
            yield from (one.caption for one in block.blocks if tables and isinstance(one, Chart))
        elif block and not isinstance(block, Chart):
            yield block


def _is_words(section: Section) -> bool:
    return all(isinstance(block, str) for block in _unpictured(section.blocks))


def _is_pictures(section: Section) -> bool:
    return _is_words(section) and any(isinstance(block, Chart | SideBySide) for block in section.blocks)
