"""What is wrong with a scatter, and the line at the top of the Edit panel that says so."""

from bpy.types import Object, UILayout

from ...scene.reading.objects import instance_count
from ...scene.report import counted
from ...scene.scatter.store.record import Record, editable, require_surface
from ..action import as_sentence
from ..watch.findings import why_out_of_date
from .editing import notice_for

_MOST_LETTERS = 30  # Blender would cut a longer text in the middle, and a warning's start says the most.


def record_and_error(scatter: Object) -> tuple[Record | None, str | None]:
    """The error says why its settings cannot be edited."""
    record = None
    try:
        record = editable(scatter)[1]
        require_surface(scatter, record)
    except ValueError as error:
        return record, as_sentence(error)
    return record, None


def warnings_of(scatter: Object) -> list[str]:
    if error := record_and_error(scatter)[1]:
        return [error]
    reason = why_out_of_date(scatter)
    return [each for each in (reason and f"Out of date. {reason}", notice_for(scatter)) if each]


def draw_status(layout: UILayout, scatter: Object) -> None:
    """Always one line, so that a warning never moves a field that is being dragged."""
    row = layout.row(align=True)
    if not (warnings := warnings_of(scatter)):
        row.label(text=counted(instance_count(scatter), "instance"), icon="OUTLINER_OB_POINTCLOUD")
        return
    row.alert = True
    text = warnings[0]
    start = text if len(text) <= _MOST_LETTERS else f"{text[:_MOST_LETTERS].rsplit(' ', 1)[0]}…"
    row.label(icon="ERROR")  # A popover does not turn red.
    row.popover("QUAT_ALIGN_PT_scatter_warnings", text=start)
