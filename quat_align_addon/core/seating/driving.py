"""The turns of a prop that keeps to a path. Each row is that prop at one frame."""

from dataclasses import replace

import numpy as np

from ..geometry.triangle_soup import Caster
from ..rotation.orientation import limit_tilt
from ..rotation.quaternions import from_axis_angle, multiply, rotate, to_matrix
from ..settings import AlignSettings
from ..vectors import WORLD_UP, Bools, Floats, angle_about, cross, dot, length, pull_back, reject, unit
from .body.bodies import Bodies
from .contact.footprint import footprint_normals
from .contact.sites import Sites, normals_at
from .settle.settling import settle_in_place
from .turning import swing, turn_to_normals

# Settling shifts a prop a little. Each round puts it back on its path and heading, and the next shifts it less.
_SETTLE_ROUNDS = 3
# A bicycle or a figure that would tip this far from the slope under its base is kept from falling over.
_TOPPLED = np.cos(np.radians(25))


def facing_its_travel(bodies: Bodies) -> Bodies:
    """A prop that mostly moves along its side axis has that axis as its front."""
    travel = np.abs(pull_back(bodies.linear[:-1], np.diff(bodies.pivot, axis=0)) / bodies.axis_scales[:-1]).sum(axis=0)
    front = bodies.forward_axis[0] % 3
    side = 3 - front - bodies.uprights[0].up % 3
    return replace(bodies, forward_axis=np.full(len(bodies), side)) if travel[side] > 2 * travel[front] else bodies


def driving_turns(caster: Caster, bodies: Bodies, sites: Sites, spin: float, settings: AlignSettings) -> Floats:
    spins = np.full(len(bodies), spin)
    settles = settings.contact == "SETTLE"
    normals = normals_at(caster.ground, sites, smooth=settings.normal != "FACE")
    if settings.normal == "FOOTPRINT" or settles:
        normals = footprint_normals(caster, bodies, sites, normals, spins, settings)
    fully = replace(settings, blend=1.0, max_tilt=None)
    under_base = normals
    for _ in range(_SETTLE_ROUNDS if settles else 0):
        turn = on_heading(bodies, turn_to_normals(bodies.up, bodies.forward, normals, spins, fully), spin, settings)
        tip = settle_in_place(caster, bodies.turned(to_matrix(turn) @ bodies.linear), sites)
        normals = rotate(multiply(tip, turn), bodies.up)
        normals = np.where(dot(normals, under_base)[:, None] > _TOPPLED, normals, under_base)
    return on_heading(bodies, turn_to_normals(bodies.up, bodies.forward, normals, spins, settings), spin, settings)


def on_heading(bodies: Bodies, turns: Floats, spin: float, settings: AlignSettings) -> Floats:
    """Twist until the front points as it did from above. The shortest arc alone makes a car crab across a slope."""
    if settings.heading != "KEEP" or settings.search != "DOWN":
        return turns
    up = rotate(turns, bodies.up)
    forward = rotate(turns, bodies.forward)
    heading = rotate(from_axis_angle(WORLD_UP, spin), reject(bodies.forward, WORLD_UP))
    wanted = cross(cross(WORLD_UP, heading), up)
    has_heading = (length(wanted) > 0.05) & (up[:, 2] > 0) & (dot(wanted, forward) > 0)
    return multiply(from_axis_angle(up, np.where(has_heading, angle_about(up, forward, wanted), 0)), turns)


def smoothed_turns(bodies: Bodies, turns: Floats, grounded: Bools, width: float, max_tilt: float | None) -> Floats:
    """Average the up axis over a raised-cosine window, leaving out the frames with no ground."""
    reach = min(int(np.ceil(width / 2)), len(bodies))
    window = 1 + np.cos(np.pi * np.arange(-reach, reach + 1) / (width / 2 + 1))
    up = rotate(turns, bodies.up)
    sums = np.column_stack([np.convolve(each * grounded, window)[reach : reach + len(up)] for each in up.T])
    mean = np.where(length(sums)[:, None] > 1e-6, unit(sums), up)
    return multiply(swing(up, rotate(turns, bodies.forward), limit_tilt(mean, max_tilt)), turns)
