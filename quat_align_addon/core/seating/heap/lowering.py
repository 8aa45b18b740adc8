"""Lower props, turned as they are, until their true shapes touch the ground or each other."""

import numpy as np

from ...geometry.box_pairs import overlapping_pairs
from ...geometry.triangle_soup import MISS, Caster
from ...vectors import Bools, Floats, dot
from ..body.bodies import Bodies
from ..contact.clearance import clearances
from ..contact.overhead import floor_sites
from ..contact.piles import PosedBodies, frames_along, landings
from ..contact.sites import sites_along
from ..tolerances import CONTACT, OVERLAP, TANGLED


def ground_gaps(caster: Caster, bodies: Bodies, up: Floats) -> Floats:
    """How far each prop can come down before it meets anything, a rim included. Infinite where it would not."""
    # Rays start at the prop, and must not start inside what it only just touches.
    lifts = 2 * OVERLAP * bodies.size
    gaps = np.full(len(bodies), np.inf)
    bodies = bodies.shifted(lifts[:, None] * up)
    sites = sites_along(caster, bodies, np.tile(-up, (len(bodies), 1)))
    if len(rows := np.flatnonzero(sites.triangle != MISS)):
        floored, floors = floor_sites(caster, bodies.take(rows), sites.take(rows))
        if len(floored):
            gaps[rows[floored]] = clearances(caster, bodies.take(rows[floored]), floors)
        if len(sunk := rows[~np.isfinite(gaps[rows]) | (gaps[rows] < -TANGLED * bodies.size[rows])]):
            gaps[sunk] = clearances(caster, bodies.take(sunk), sites.take(sunk))
    return gaps - lifts


def drops_to_contact(caster: Caster, bodies: Bodies, up: Floats, is_exact: Bools, may_cut: bool) -> Floats:
    """How far each prop comes down, lowest first. One that `is_exact` is measured only if a neighbour is not.

    If they `may_cut` into each other, each rises out of those before it. Otherwise they start clear, and stay so.
    """
    count = len(bodies)
    poses = PosedBodies(bodies)
    drops = np.zeros(len(bodies))
    frames = np.tile(frames_along(up[None]), (count, 1, 1))
    low, high = poses.boxes(np.arange(count), frames)
    a, b = overlapping_pairs(low, high)
    props = np.r_[a, b]
    others = np.r_[b, a]
    is_due = ~is_exact | may_cut
    is_due[props[~is_exact[others] & (low[others, 2] < high[props, 2]) & (low[props, 2] < high[others, 2])]] = True
    if not is_due.any():
        return drops
    gaps = ground_gaps(caster, bodies, up)
    ranks = np.argsort(np.argsort(dot(bodies.pivot + bodies.centre_of_mass, up)))
    while is_due.any():
        row = int(np.flatnonzero(is_due)[ranks[is_due].argmin()])
        is_due[row] = False
        around = others[props == row]
        around = around[ranks[around] < ranks[row]] if may_cut else around
        rows = np.full(len(around), row)
        floors = np.where(np.isinf(drops), 0, drops) - gaps
        landed = landings(poses, rows, around, frames, np.zeros(len(around)), floors)
        lift = landed[row].lift if row in landed else floors[row]
        if not np.isfinite(lift):
            drops[row] = np.inf
        elif lift < -CONTACT * bodies.size[row] or may_cut:
            drops[row] -= lift
            poses.put(np.array([row]), bodies.take(np.array([row])).shifted(-drops[row] * up[None]))
            is_due[around] |= np.isfinite(drops[around]) & (not may_cut)
    return drops
