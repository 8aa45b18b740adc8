import json
from pathlib import Path

import bpy

old = Path(bpy.utils.user_resource("CONFIG")) / "quat_align" / "align_presets.json"
old.parent.mkdir(parents=True)
old.write_text(json.dumps({"Old": {"blend": 0.25}}))

bpy.ops.quat_align.apply_preset(kind="ALIGN", name="Old")
assert bpy.context.scene.quat_align.align.blend == 0.25
bpy.ops.quat_align.save_preset(kind="ALIGN", name="New")
new = Path(bpy.utils.extension_path_user("bl_ext.user_default.quat_align_addon")) / old.name
assert set(json.loads(new.read_text())) == {"Old", "New"} and set(json.loads(old.read_text())) == {"Old"}
print("ALL CHECKED")
