"""How far props, as they stand, are over or under the ground."""

from ...geometry.triangle_soup import Caster
from ...vectors import Floats, dot
from ..body.bodies import Bodies
from .sites import Sites
from .travel import seat


def clearances(caster: Caster, bodies: Bodies, sites: Sites, contact: str = "REST") -> Floats:
    """How far each prop is over where that contact would put it."""
    return dot(seat(caster, bodies, sites, contact, 0.0), sites.direction)
