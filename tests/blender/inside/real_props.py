import bpy

import scenes as s

bpy.ops.wm.read_homefile(use_empty=True)
tree, props = s.tree_of(s.reference_terrain(smooth=True)), s.real_props()
for index, prop in enumerate(props):
    prop.location, prop.scale = (4 * (index % 4), 4 * (index // 4), 30), (2, 2, 2)
s.select(*props)

assert bpy.ops.quat_align.align() == {"FINISHED"}

for prop in props:
    assert abs(s.clearance(prop, tree)) < 0.02 * max(prop.dimensions), prop.name
    assert 0 < s.tilt(prop, 1) < 55, prop.name
print("ALL CHECKED")
