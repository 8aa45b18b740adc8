"""The add-on's preferences."""

from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import AddonPreferences, Context

from ..scene.user_data import ADDON, saved_preference
from .biomes.gallery import read_soon
from .properties import with_properties

_DEFAULTS = {"face_budget": 10_000_000, "auto_refresh": True}


@with_properties(
    face_budget=IntProperty(
        name="Viewport Face Budget",
        description="Past this many faces, a scatter switches to a smaller share or to proxies. Zero is off",
        default=_DEFAULTS["face_budget"],
        min=0,
    ),
    auto_refresh=BoolProperty(
        name="Catch Up by Itself",
        description="Update scatters, and props that follow, a moment after their terrain, masks or obstacles change",
        default=bool(_DEFAULTS["auto_refresh"]),
    ),
    biome_folder=StringProperty(
        name="Shared Biomes",
        description="A folder of biomes, such as a team's, that the gallery shows beside your own",
        subtype="DIR_PATH",
        update=lambda preferences, context: read_soon(),
    ),
)
class QUAT_ALIGN_AP_preferences(AddonPreferences):
    bl_idname = ADDON

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        for name in (*_DEFAULTS, "biome_folder"):
            self.layout.prop(self, name)


def preference(name: str) -> int:
    return int(saved_preference(name, _DEFAULTS[name]))


classes = (QUAT_ALIGN_AP_preferences,)
