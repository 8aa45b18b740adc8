"""The one button that brings a scatter in line with its scene and its settings, if there is anything to do."""

from contextlib import suppress
from typing import NamedTuple

from bpy.types import Collection, Object, UILayout

from ...scene.biomes.directing import layers_of
from ...scene.nodes.modifier import follower_of
from ...scene.scatter.freshness import Staleness
from ...scene.scatter.shown_points import is_at_origin
from ...scene.scatter.store.layouts import has_adopted_spots, is_shifted
from ...scene.scatter.store.record import editable
from ...scene.scatter.store.shown import read_shown
from ..watch.findings import finding_for
from .status import record_and_error


class NextStep(NamedTuple):
    operator: str
    label: str
    icon: str


_CATCH_UP = NextStep("quat_align.catch_up", "Catch Up", "FILE_REFRESH")
_PUT_BACK = NextStep("quat_align.reseat", "Put Back on the Ground", "TRIA_DOWN_BAR")


def next_step(scatter: Object) -> NextStep | None:
    found = finding_for(scatter)
    if isinstance(found, Staleness):
        return _PUT_BACK if found.waits_for_the_artist else _CATCH_UP
    with suppress(ValueError):  # The sidebar says what is wrong with it.
        record = editable(scatter)[1]
        if not (found or record.is_converted):
            if not (follower_of(scatter) or is_at_origin(scatter)):
                return _PUT_BACK
            if label := _what_sampling_would_do(scatter, record.scatter_settings.count, bool(record.row)):
                return NextStep("quat_align.refresh", label, "FILE_REFRESH")
    return None


def _what_sampling_would_do(scatter: Object, count: int | None, is_row: bool) -> str | None:
    if not (shown := read_shown(scatter)):
        return None
    if is_row:
        return "Put Back on the Path" if is_shifted(scatter) else None
    if not shown.has_only_moved:
        return "Spread over the New Shape"
    if not (count and shown.drift):
        return None
    # Sampling would replace the spots that are not the seed's.
    return "Scatter Afresh" if has_adopted_spots(scatter) else "Restore the Count"


def next_step_of_biome(biome: Collection) -> NextStep | None:
    """Catching up comes first, since it may leave nothing else to do."""
    editable_layers = (layer for layer in layers_of(biome) if not record_and_error(layer)[1])
    found = list(filter(None, map(next_step, editable_layers)))
    return _CATCH_UP if _CATCH_UP in found else next(iter(found), None)


def draw_next_step(layout: UILayout, subject: Object | Collection) -> None:
    """For a scatter or a biome."""
    is_biome = isinstance(subject, Collection)
    step = next_step_of_biome(subject) if isinstance(subject, Collection) else next_step(subject)
    if step:
        row = layout.row()
        row.context_pointer_set("quat_align_biome" if is_biome else "active_object", subject)
        row.operator(step.operator, text=step.label, icon=step.icon)  # type: ignore[arg-type]
