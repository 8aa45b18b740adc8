"""Where props come nearest to the ground: exactly where both are simple enough, and by sampling elsewhere."""

from collections.abc import Iterator

import numpy as np

from ...vectors import Bools, Floats, blocks, dot, expand_runs, keep_least, transform
from ..tolerances import CONTACT, SAMPLED
from .exact import Bands, exact_contacts
from .ground_probes import GroundContacts, GroundProbes, wall_triangles
from .sampled import sampled_contacts

# These keep the arrays small.
_VERTICES_AT_ONCE = 70_000
_SAMPLED_AT_ONCE = 400


def least_gap(probes: GroundProbes, within: float = SAMPLED) -> Floats:
    """Of each prop. One that has no ground under any of it is measured to its tangent plane."""
    least = np.full(len(probes.bodies), np.inf)
    for contacts, _ in _batches(probes, Bands(*np.zeros((2, len(least)))), within):
        keep_least(least, contacts.prop, contacts.gap)
    if len(off := np.flatnonzero(np.isinf(least))):
        least[off] = -dot(probes.site_gradient[off], probes.bodies.take(off).extremes(probes.site_gradient[off]))
    return least


def near_contacts(probes: GroundProbes, bands: Bands) -> tuple[GroundContacts, Bools]:
    """The points whose gap is within each prop's band of its least, sorted by prop. Also whose are exact."""
    least = np.full(len(probes.bodies), np.inf)
    is_exact = np.ones(len(probes.bodies), dtype=bool)
    found = []
    for contacts, are_exact in _batches(probes, bands, CONTACT):
        keep_least(least, contacts.prop, contacts.gap)
        found.append(contacts.take(np.flatnonzero(contacts.gap < (least + bands.vertices)[contacts.prop])))
        is_exact[contacts.prop] &= are_exact
    if len(rows := np.flatnonzero(~is_exact | np.isinf(least))):
        corners = corner_contacts(probes.take(rows))
        prop = rows[corners.prop]
        over_plane = -dot(corners.offset, probes.site_gradient[prop])
        gaps = np.where(np.isinf(least)[prop], over_plane, corners.gap)
        found.append(corners._replace(prop=prop, gap=gaps).take(np.flatnonzero(np.isfinite(gaps))))
    contacts = GroundContacts(*map(np.concatenate, zip(*found, strict=True)))
    return contacts.take(np.argsort(contacts.prop, kind="stable")), is_exact


def corner_contacts(probes: GroundProbes) -> GroundContacts:
    """The main corners of each prop's hull, sorted by prop."""
    bodies = probes.bodies
    corners = [upright.shape.mass.main_corners for upright in bodies.uprights]
    counts = np.array([len(each) for each in corners])
    prop, corner = expand_runs((np.cumsum(counts) - counts)[bodies.upright], counts[bodies.upright])
    local = np.concatenate(corners).take(corner, axis=0) - bodies.local_pivot.take(prop, axis=0)
    return probes.contacts(prop, transform(bodies.linear.take(prop, axis=0), local))


def _batches(probes: GroundProbes, bands: Bands, within: float) -> Iterator[tuple[GroundContacts, bool]]:
    """Points that include each prop's deepest, and whether they are exact."""
    vertices = probes.bodies.per_shape(lambda upright: upright.shape.wireframe_size)
    is_done = np.zeros(len(vertices), dtype=bool)
    simple = np.flatnonzero(vertices)
    for rows in np.split(simple, np.flatnonzero(np.diff(np.cumsum(vertices[simple]) // _VERTICES_AT_ONCE)) + 1):
        if len(rows):
            found, is_done[rows] = exact_contacts(probes.take(rows), bands.take(rows))
            yield from ((contacts._replace(prop=rows[contacts.prop]), True) for contacts in found)
    others = np.flatnonzero(~is_done)
    for rows in (others[block] for block in blocks(len(others), _SAMPLED_AT_ONCE)):
        some = probes.take(rows)
        for contacts in sampled_contacts(some, within, feels_steps=within <= CONTACT and has_walls(some)):
            yield contacts._replace(prop=rows[contacts.prop]), False


def has_walls(probes: GroundProbes) -> bool:
    """False too where the props are not all searching the same way."""
    directions = probes.sites.direction
    return bool((directions == directions[0]).all() and len(wall_triangles(probes.caster.ground, directions[0])))
