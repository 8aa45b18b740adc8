"""Why a scatter has no instances. Filters are dropped one by one while it stays empty, and those left are the cause."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from ..rows.rows import NO_GROUND, RowSpec
from ..sampling.sampling import NothingLeftError, has_any_room
from ..spec import ScatterSpec
from .showing import Showing, show


class _Filter(NamedTuple):
    name: str
    alone: str  # What to say if it needs no other to leave nothing.
    without: dict[str, Any]  # The fields of its settings or its surroundings that turn it off.


@contextmanager
def naming_the_filter(spec: ScatterSpec) -> Iterator[None]:
    try:
        yield
    except NothingLeftError as error:
        cause = _cause(spec)
        raise ValueError(f"{error}: {cause}" if cause else str(error)) from None


def why_empty(showing: Showing) -> str:
    """Nothing if it has instances, was asked for none, or was emptied by hand."""
    spec = showing.spec
    settings = spec.settings
    if len(showing.spots) or 0 in (settings.count, settings.density):
        return ""
    if not _has_room(spec):
        return _cause(spec) or (NO_GROUND if isinstance(spec, RowSpec) else "")
    if spec.layout.has_hand_work or isinstance(spec, RowSpec):
        return ""
    names = [each.name for each in _filters(spec)]
    amount = "Count" if settings.density is None else "Density"
    return f"{amount} is too low for the ground{f' that is left by {_listed(names)}' if names else ''}"


def _cause(spec: ScatterSpec) -> str:
    needed = []
    for each in _filters(spec):
        if _has_room(relaxed := _changed(spec, each.without)):
            needed.append(each)
        else:
            spec = relaxed
    names = [each.name for each in needed]
    if names == ["Near", "Avoid"]:
        hint = "" if spec.settings.avoid_by == "HEIGHT" else ", or set Avoid By to Height"
        return f"all that is within Near Distance is also kept clear by Avoid. Raise Near Distance{hint}"
    if len(needed) > 1:
        return f"{_listed(names)} have no ground in common"
    return needed[0].alone if needed else ""


def _filters(spec: ScatterSpec) -> list[_Filter]:
    """Those that are on."""
    settings = spec.settings
    around = spec.surroundings
    channel = "" if settings.channel == "BRIGHTNESS" else f"the {settings.channel.lower()} channel of "
    blank = "is full all over the ground, and Invert is on" if settings.invert_mask else "is 0 all over the ground"
    mask = f'the mask "{settings.mask}"'
    image = f"{channel}the image {blank}"
    if around.image and around.image.is_transparent and not settings.invert_mask:
        image = "the image has an alpha of 0, which hides its colours. Choose a Channel to read one regardless"
    no_obstacles = {"discs": (), "avoided": (), "solids": None, "copies": (), "of_biome": None}
    every = (
        (settings.clumping, "Clumping", "no clump lies on the ground", {"clumping": 0.0}),
        (settings.slope, "Slope", "no ground is within the Slope limits", {"slope": None}),
        (settings.height, "Height", "no ground is within the Height limits", {"height": None}),
        (around.mask is not None, mask, f"{'' if around.image else channel}{mask} {blank}", {"mask": None}),
        (around.allowed is not None, "Materials", "no face has one of the Materials", {"allowed": None}),
        (
            settings.within_edges,
            "Within Edges",
            "every base would overhang the edge. Turn off Within Edges",
            {"within_edges": False},
        ),
        (around.image, "the image", image, {"image": None}),
        (around.inside is not None, "Inside", "the Inside region has none of the ground in it", {"inside": None}),
        (around.outside, "Outside", "the Outside region covers all the ground", {"outside": ()}),
        (
            around.near is not None,
            "Near",
            "no ground is within Near Distance of anything in Near",
            {"near": None, "near_points": None},
        ),
        (around.has_obstacles, "Avoid", "Avoid keeps all the ground clear", no_obstacles),
    )
    return [_Filter(*rest) for is_on, *rest in every if is_on]  # type: ignore[arg-type]


def _changed(spec: ScatterSpec, fields: dict[str, Any]) -> ScatterSpec:
    def of(holder: object) -> dict[str, Any]:
        return {name: value for name, value in fields.items() if hasattr(holder, name)}

    settings = spec.settings
    around = spec.surroundings
    return replace(spec, settings=replace(settings, **of(settings)), surroundings=around._replace(**of(around)))


def _has_room(spec: ScatterSpec) -> bool:
    if not isinstance(spec, RowSpec):
        return has_any_room(spec)
    try:
        show(spec, needs_spots=True)
    except NothingLeftError:
        return False
    return True


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
