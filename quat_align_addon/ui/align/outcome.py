"""Tell the artist what became of the props."""

from bpy.types import Operator

from ...api import Report


def show_outcome(operator: Operator, report: Report, summary: str) -> None:
    operator.report({"WARNING" if report.skipped or report.limited else "INFO"}, summary)
