"""The sidebar's gallery, and the menu of the same biomes."""

from bpy.types import Context, Menu, UILayout

from ..forms import message
from ..panels import Sidebar
from . import gallery
from .gallery import Tile
from .operators import QUAT_ALIGN_OT_apply_biome

_TITLES = {"STARTER": "Starters", "USER": "My Biomes", "SHARED": "Shared"}
_UNIT = 20  # Pixels in one of the layout's units, before the interface's scale.
_MARGINS = 50  # The tabs, and the panel's padding.
_LEAST_TILE = 88  # Wide enough for the starters' names.


def _tiles_by_origin() -> dict[str, list[Tile]]:
    tiles = gallery.shown().tiles
    groups = {origin: [tile for tile in tiles if tile.entry.origin == origin] for origin in _TITLES}
    return {origin: group for origin, group in groups.items() if group}


def _button(layout: UILayout, tile: Tile) -> None:
    layout.operator(QUAT_ALIGN_OT_apply_biome.bl_idname, text=tile.entry.name, translate=False).biome = tile.biome


def _draw_tiles(layout: UILayout, context: Context, tiles: list[Tile]) -> None:
    width = context.region.width / context.preferences.system.ui_scale - _MARGINS
    columns = max(int(width // _LEAST_TILE), 1)
    size = width / columns / _UNIT - 0.3
    for start in range(0, len(tiles), columns):
        row = layout.split(factor=1 / columns) if columns > 1 else layout
        for tile in tiles[start : start + columns]:
            cell = row.column(align=True)
            # A button cannot show a large picture. So the picture takes up no height, and a clear button lies over it.
            picture = cell.column()
            picture.ui_units_y = 0.001
            if tile.icon:
                picture.template_icon(tile.icon, scale=size)
            else:
                blank = picture.box().row()
                blank.alignment = "CENTER"
                blank.scale_y = size - 0.5
                blank.label(icon="QUESTION")
            cover = cell.column()
            cover.scale_y = size
            cover.operator(QUAT_ALIGN_OT_apply_biome.bl_idname, text="", emboss=False).biome = tile.biome
            _button(cell, tile)
        for _ in range(start + columns - len(tiles)):
            row.column()


class QUAT_ALIGN_PT_biomes(Sidebar):
    bl_label = "Biomes"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header_preset(self, context: Context) -> None:
        self.layout.operator("quat_align.reload_biomes", text="", icon="FILE_REFRESH", emboss=False)

    def draw(self, context: Context) -> None:
        hint = self.layout.row()
        hint.active = False
        hint.label(text=QUAT_ALIGN_OT_apply_biome.why_not(context) or "Click a biome to apply it", icon="INFO")
        for origin, tiles in _tiles_by_origin().items():
            body = self.layout
            if origin != "STARTER":
                header, body = self.layout.panel(f"quat_align_biomes_{origin.lower()}")
                header.label(text=_TITLES[origin])
            if body:
                _draw_tiles(body, context, tiles)
        if gallery.shown().is_shared_missing:
            message(self.layout, context, "The Shared Biomes folder of the preferences cannot be found", "ERROR")
        self.layout.operator("quat_align.save_biome", text="Save Biome...", icon="FILE_TICK")


class QUAT_ALIGN_MT_biomes(Menu):
    bl_label = "Apply Biome"

    def draw(self, context: Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        for origin, tiles in _tiles_by_origin().items():
            if origin != "STARTER":
                self.layout.separator()
                self.layout.label(text=_TITLES[origin])
            for tile in tiles:
                _button(self.layout, tile)


classes = (QUAT_ALIGN_PT_biomes, QUAT_ALIGN_MT_biomes)
