"""Tell the panels of a fence kit from its posts, by their shapes."""

from bpy.types import Object

from ...core.scatter.rows.row_props import kit_roles
from ...core.vectors import is_flat
from ..reading.arrays import as_array
from ..reading.evaluation import evaluating
from ..reading.props import read_bodies
from ..reading.stand_ins import owners_by_name
from .placed_props import prop_roots, whole_props, with_parts


def panels_and_posts(objects: list[Object]) -> tuple[list[Object], list[Object]]:
    """Both are empty unless every prop is plainly one or the other, and some are panels."""
    roots = whole_props(list(objects))
    if not roots or any(is_flat(as_array(root.matrix_world)[:3, :3]) for root in roots):
        return [], []
    members = with_parts(roots)
    with evaluating([obj for each in members for obj in each]) as depsgraph:
        roles = dict(zip(roots, kit_roles(read_bodies(depsgraph, members, "AUTO")), strict=True))
    panels = [root for root in roots if roles[root] == "PANEL"]
    posts = [root for root in roots if roles[root] == "POST"]
    return (panels, posts) if panels and None not in roles.values() else ([], [])


def without_posts(objects: list[Object], posts: list[Object]) -> list[Object]:
    """The parts, levels of detail and colliders of the posts go too."""
    if not posts:
        return objects
    roots = prop_roots([*objects, *posts])
    owners = owners_by_name(roots)

    def is_post(root: Object) -> bool:
        return root in posts or (root in owners and is_post(owners[root]))

    return [root for root in roots if not is_post(root)]
