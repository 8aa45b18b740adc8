"""What one of Blender's updates has changed. It is read once, for all that listen."""

from bpy.types import Depsgraph, Image, Object


class Update:
    def __init__(self, depsgraph: Depsgraph) -> None:
        self.may_have_other_objects = depsgraph.id_type_updated("COLLECTION") or depsgraph.id_type_updated("SCENE")
        self.has_other_collections = depsgraph.id_type_updated("COLLECTION")
        has_images = depsgraph.id_type_updated("IMAGE")
        self._depsgraph = depsgraph
        # Adding one object lists them all, so each test counts.
        self._blocks = [
            each.id.original
            for each in depsgraph.updates
            if each.is_updated_geometry or each.is_updated_transform or (has_images and isinstance(each.id, Image))
        ]
        self.changed = {block.session_uid for block in self._blocks}  # In a way that a scatter could see.

    @property
    def has_objects(self) -> bool:
        """Setting a field of the scene makes Blender count every type as updated, so this looks for one."""
        return any(isinstance(update.id, Object) for update in self._depsgraph.updates)

    @property
    def may_have_changed_a_ground(self) -> bool:
        """A prop that follows a ground points at it, which gives that a user besides its collection."""
        return any(block.users > 1 and isinstance(block, Object) for block in self._blocks)
