"""One self-contained HTML page for any outcome: no script, no network, and a size that n does not change."""

from cedant.report.glance import render_summary
from cedant.report.render import render_report

__all__ = ["render_report", "render_summary"]
