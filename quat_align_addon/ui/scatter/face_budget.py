"""Keep a heavy scatter from freezing the viewport."""

from collections.abc import Sequence

from bpy.types import Object

from ... import api
from ...scene.reading.objects import instance_count
from ...scene.report import warn
from ...scene.scatter.store.props import faces_each
from ..preferences import preference

# Drawing an instance of next to nothing costs about as much as drawing this many faces.
_LEAST_FACES = 50
# A smaller share of the real props says less about a scatter than boxes do.
_LEAST_SHARE = 0.25


def keep_within_budget(scatter: Object) -> None:
    """Call it after a change and before the next redraw."""
    share_budget([scatter])


def share_budget(scatters: Sequence[Object]) -> None:
    """One budget for them all. Each has an equal part, and what a light one leaves goes to the heavier."""
    if not (left := float(preference("face_budget"))):
        return
    wanted = {scatter: _faces_shown(scatter) for scatter in scatters}
    reduced = []
    for place, scatter in enumerate(sorted(scatters, key=wanted.__getitem__)):
        part = max(left, 0) / (len(scatters) - place)
        if wanted[scatter] > part:
            reduced.append(_reduce(scatter, part) + (f' in "{scatter.name}"' if scatters[1:] else ""))
        left -= _faces_shown(scatter)
    if reduced:
        shown = " and ".join(reduced)
        total = sum(wanted.values())
        warn(f"the viewport shows {shown}, since {total:,.0f} faces is over the budget. Renders have them all")


def _faces_each(scatter: Object, proxy: str) -> float:
    own = max(faces_each(scatter), _LEAST_FACES)
    return float({"NONE": own, "HULL": min(own, 4 * _LEAST_FACES), "BOX": _LEAST_FACES, "POINT": 0}[proxy])


def _faces_shown(scatter: Object) -> float:
    options = api.scatter_options(scatter)
    each = _faces_each(scatter, options.get("proxy", "POINT"))
    return float(instance_count(scatter) * options.get("display", 1) * each)


def _reduce(scatter: Object, budget: float) -> str:
    """Returns what the viewport then shows."""
    options = api.scatter_options(scatter)
    count = instance_count(scatter)
    proxy = options["proxy"]
    faces = _faces_each(scatter, options["proxy"])
    if budget < _LEAST_SHARE * count * faces and faces > _LEAST_FACES:
        proxy = "BOX"
        faces = _LEAST_FACES
    share = min(options["display"], max(int(100 * budget / (count * faces)), 1) / 100)
    api.edit_scatter(scatter, display=share, proxy=proxy)
    return f"{share:.0%} of the instances" + ("" if proxy == "NONE" else f" as {proxy.lower()} proxies")
