"""Any outcome as one HTML page, with no script and no network, or as a workbook. Neither grows with n."""

from cedant.report.glance import render_summary
from cedant.report.render import render_report
from cedant.report.workbook import render_workbook

__all__ = ["render_report", "render_summary", "render_workbook"]
