"""The types of file that can be written, by suffix. The parser of the command line reads this without Blender."""

USD_TYPES = (".usd", ".usda", ".usdc")
TABLE_TYPES = (".csv", ".json")
INSTANCING_TYPES = (".glb", *USD_TYPES)
EXPORT_TYPES = (".glb", ".fbx", *USD_TYPES, *TABLE_TYPES)
SCENE_TYPES = (".blend", *EXPORT_TYPES)
