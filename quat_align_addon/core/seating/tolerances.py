"""Every tolerance of contact. Lengths are shares of a prop's size, and slopes are how much a unit normal rises."""

import math

# Surfaces this near to each other touch. The other lengths are multiples of it.
CONTACT = 0.002
# A pose that is this near to the one that Align would give it is that pose.
EXACT = CONTACT / 20
# Props that overlap by less than this are side by side, and neither climbs the other.
OVERLAP = 2 * CONTACT
# Sampling passes over a part of a dense prop unless it could cut in by this much.
SAMPLED = 4 * CONTACT
# A prop that is this near to what is under it rests there.
RESTING = 5 * CONTACT
# What an artist sees as seated, and the most by which a prop may clip a wall.
SEATED = 10 * CONTACT
# Props that cut into each other by more than this are tangled, and neither rests on the other.
TANGLED = 25 * CONTACT
# A prop that is this near to a wall was meant to be on it.
NEAR = 50 * CONTACT
# The face under a pivot carries the prop if it is this near to its bottom.
CARRIES = 250 * CONTACT

# A face that is steeper than this is a wall, or a ceiling if it faces down as far.
WALL_ANGLE = math.radians(60)
WALL = round(math.cos(WALL_ANGLE), 12)
# The cosine between directions that count as the same: a face that is level, or two that are flush.
PARALLEL = math.cos(WALL_ANGLE / 20)
# The cosine between directions that are the same but for rounding in a model file.
TRUE = math.cos(math.radians(0.1))
# The cosine within which a prop's base faces a surface.
FACING = math.cos(WALL_ANGLE / 2)
# A scatter's instances sink straight down until about ten degrees past that angle. Saved node groups hold this number.
WALKABLE = round(math.cos(WALL_ANGLE + math.radians(9.5)), 2)
# A face that leans more than this from what its prop stands on is a side, and gives no slope to what lies on top.
TOP_FACE = math.cos(WALL_ANGLE - math.radians(16))
