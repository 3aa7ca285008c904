"""One self-contained HTML page for any outcome: no script, no network, and a size that n does not change."""

from cedant.report.render import render_report

__all__ = ["render_report"]
