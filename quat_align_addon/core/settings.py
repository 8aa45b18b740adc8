"""Every option, declared once."""

import math
from dataclasses import dataclass

from .option import FLOAT32_MAX, Dependency, Effect, Option, Settings
from .vectors import AXIS_NAMES

MAX_INSTANCES = 10_000_000
MAX_REAL = 100_000

_AXES = {name: f"The local {name} axis" for name in AXIS_NAMES}

BLEND = Option("Blend", "How far to tilt toward the surface", "number", 1.0, "factor", 0, 1)
MAX_TILT = Option("Max Tilt", "Greatest tilt away from upright", "number", None, "angle", 0, math.pi, neutral=math.pi)
OFFSET = Option("Offset", "Extra distance from the surface. Negative values sink", "number", 0.0, "length")
SPIN = Option("Random Spin", "Range of a random turn about the up axis", "number", 0.0, "angle", 0, math.tau)
SEED = Option("Seed", "Pick another random arrangement", "integer", 0, low=-(2**31), high=2**31 - 1, in_presets=False)
START = Option(
    "Start",
    "The rotation that Blend starts from",
    "choice",
    "CURRENT",
    choices={"CURRENT": "The rotation as it is", "UPRIGHT": "Standing upright, so that repeats do not add up"},
)
UP_AXIS = Option(
    "Up Axis",
    "The prop's own axis that points away from the surface",
    "choice",
    "AUTO",
    choices={"AUTO": "The axis used last time, else the one that the prop stands on, else Z", **_AXES},
)
FORWARD_AXIS = Option(
    "Forward Axis",
    "The prop's own axis that counts as its front",
    "choice",
    "AUTO",
    choices={"AUTO": "-Y, but Z for a Y-up prop and -Z for cameras and lights", **_AXES},
)
SEARCH = Option(
    "Search",
    "Where to look for the surface",
    "choice",
    "DOWN",
    choices={
        "DOWN": "Straight down, or up from under the ground",
        "NEAREST": "The closest point, for walls, ceilings and planets",
        "LOCAL": "Along the prop's own down",
    },
)
NORMAL = Option(
    "Normal",
    "How to measure the slope of the surface",
    "choice",
    "SMOOTH",
    choices={
        "FACE": "The triangle under the prop",
        "SMOOTH": "The shading normal, so sharp edges stay sharp",
        "FOOTPRINT": "A plane fitted to the ground under the prop's base",
    },
)
CONTACT_OPTION = Option(
    "Contact",
    "How the prop meets the surface",
    "choice",
    "REST",
    choices={
        "NONE": "Rotate only",
        "ORIGIN": "Put the origin on the surface",
        "REST": "Touch without cutting in",
        "EMBED": "Sink until no part of the base floats",
        "SETTLE": "Tip over until it lies stable, as under gravity",
        "AUTO": "Leave no air under the base: rest on what is flat and level, and embed in anything else",
    },
)


@dataclass(frozen=True)
class AlignSettings(Settings):
    blend: float = BLEND.declare()
    start: str = START.declare()
    up_axis: str = UP_AXIS.declare()
    search: str = SEARCH.declare()
    normal: str = NORMAL.declare()
    contact: str = CONTACT_OPTION.declare()
    offset: float = OFFSET.declare()
    max_tilt: float | None = MAX_TILT.declare()
    heading: str = Option(
        "Heading",
        "Which way the prop faces",
        "choice",
        "KEEP",
        choices={"KEEP": "Face the same way as before", "DOWNHILL": "Face down the slope"},
    ).declare()
    forward_axis: str = FORWARD_AXIS.declare()
    spin: float = SPIN.declare()
    seed: int = SEED.declare()
    stack: bool = Option("Stack", "Let the props land on each other, lowest first", "switch", False).declare()
    keep_arrangement: bool = Option(
        "Keep Arrangement",
        "Leave what hangs or leans, move what a prop carries along with it, and let what lies on its side stay lying",
        "switch",
        False,
    ).declare(in_presets=False)
    mount: str = Option(
        "Mount",
        "Which side of the prop goes to the surface",
        "choice",
        "BASE",
        choices={
            "BASE": "The base, on every surface",
            "AUTO": "The base on the ground. Against a wall or under a ceiling, the prop stays upright",
        },
    ).declare()
    remember: bool = Option(
        "Remember", "Keep these settings on each prop, so that they can be changed later", "switch", False
    ).declare(in_presets=False)
    follow: bool = Option(
        "Follow Terrain", "Seat the props again once their ground has been moved or reshaped", "switch", False
    ).declare(in_presets=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "remember", self.remember or self.follow)
        if self.heading == "DOWNHILL":
            _require_two_axes(self.forward_axis, self.up_axis)


@dataclass(frozen=True)
class AimSettings(Settings):
    blend: float = BLEND.declare(tooltip="How far to turn toward the target")
    forward_axis: str = FORWARD_AXIS.declare()
    up_axis: str = UP_AXIS.declare(tooltip="The prop's own axis that stays nearest to world up")

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_two_axes(self.forward_axis, self.up_axis)


@dataclass(frozen=True)
class InstanceSettings(Settings):
    blend: float = BLEND.declare(affects=Effect.MODIFIER)
    start: str = START.declare(default="UPRIGHT")
    up_axis: str = UP_AXIS.declare()
    search: str = SEARCH.declare()
    contact: str = CONTACT_OPTION.only("NONE", "ORIGIN", "REST", "EMBED").declare(default="NONE")
    offset: float = OFFSET.declare(affects=Effect.MODIFIER)
    max_tilt: float | None = MAX_TILT.declare(affects=Effect.MODIFIER)


@dataclass(frozen=True)
class ScatterSettings(Settings):
    count: int | None = Option(
        "Count", "Number of instances. Zero picks one to suit the surface", "integer", None, low=0, neutral=0
    ).declare(affects=Effect.AMOUNT, in_presets=False)
    density: float | None = Option(
        "Density", "Instances per square unit, in place of Count. Zero is off", "number", None, low=0, neutral=0.0
    ).declare(affects=Effect.AMOUNT, in_presets=False)
    seed: int = SEED.declare(affects=Effect.SPOTS)
    blend: float = BLEND.declare(affects=Effect.MODIFIER)
    max_tilt: float | None = MAX_TILT.declare(affects=Effect.MODIFIER)
    up_axis: str = UP_AXIS.declare(affects=Effect.FOOTPRINTS)
    normal: str = NORMAL.declare(affects=Effect.NORMALS)
    contact: str = CONTACT_OPTION.only("EMBED", "ORIGIN", "SETTLE").declare(
        default="EMBED", affects=Effect.NORMALS, choice_affects={"SETTLE": Effect.FOOTPRINTS}
    )
    offset: float = OFFSET.declare(affects=Effect.MODIFIER)
    weights: tuple[float, ...] | None = Option(
        "Weights", "How often each prop is picked, relative to the others", "numbers", None, low=0
    ).declare(affects=Effect.FOOTPRINTS, in_presets=False)
    scale: tuple[float, float] = Option("Scale", "Range of a random scale", "range", (1.0, 1.0), low=1e-6).declare(
        affects=Effect.FOOTPRINTS
    )
    spin: float = SPIN.declare(default=math.tau, in_row_presets=False)
    lean: float = Option("Random Lean", "Greatest random tilt", "number", 0.0, "angle", 0, math.pi).declare()
    spacing: float = Option("Spacing", "Least distance between instances", "number", 0.0, "length", 0).declare(
        affects=Effect.SPOTS, in_row_presets=False
    )
    no_overlap: bool = Option("No Overlap", "Keep the instances' footprints apart", "switch", False).declare(
        affects=Effect.SPOTS, depends_on=Dependency.FOOTPRINTS
    )
    slope: tuple[float, float] | None = Option(
        "Slope", "Range of slopes to scatter on", "range", None, "angle", 0, math.pi, neutral=(0.0, math.pi)
    ).declare(affects=Effect.SPOTS)
    height: tuple[float, float] | None = Option(
        "Height", "Range of world heights to scatter at", "range", None, "length", neutral=(-FLOAT32_MAX, FLOAT32_MAX)
    ).declare(affects=Effect.SPOTS, in_presets=False)
    mask: str | None = Option(
        "Mask", "Vertex group or attribute whose weight or brightness scales the density", "name", None, neutral=""
    ).declare(affects=Effect.SPOTS, in_presets=False)
    measured: int = Option(
        "Measured",
        "How many instances sink exactly as far as they must. The rest may sink a little deeper, which is quicker",
        "integer",
        20_000,
        low=1000,
        high=MAX_INSTANCES,
    ).declare(affects=Effect.SPOTS, in_presets=False)
    follow: bool = Option(
        "Follow Terrain", "Stay on the terrain as it moves, deforms or is remeshed", "switch", False
    ).declare(in_presets=False)
    display: float = Option(
        "Display", "The share of the instances that the viewport shows", "number", 1.0, "factor", 0, 1
    ).declare(affects=Effect.MODIFIER, in_presets=False)
    proxy: str = Option(
        "Proxy",
        "What the viewport shows in place of each prop",
        "choice",
        "NONE",
        choices={"NONE": "The prop itself", "HULL": "Its convex hull", "BOX": "Its bounding box", "POINT": "A point"},
    ).declare(affects=Effect.MODIFIER, in_presets=False)
    camera_margin: float = Option(
        "Camera Margin", "The share by which the camera's view is widened", "number", 0.1, "factor", 0, 10
    ).declare(affects=Effect.MODIFIER, in_presets=False)
    camera_distance: float | None = Option(
        "Camera Distance",
        "Hide instances farther than this from the camera. Zero is off",
        "number",
        None,
        "length",
        0,
        neutral=0.0,
    ).declare(affects=Effect.MODIFIER, in_presets=False)
    cull_render: bool = Option(
        "Cull Render", "Leave what the camera cannot see out of renders too", "switch", False
    ).declare(affects=Effect.MODIFIER, in_presets=False)
    invert_mask: bool = Option("Invert", "Scatter where the mask and the image are dark", "switch", False).declare(
        affects=Effect.SPOTS, in_presets=False
    )
    clumping: float = Option(
        "Clumping", "From an even spread to separate clumps", "number", 0.0, "factor", 0, 1
    ).declare(affects=Effect.SPOTS)
    clump_size: float = Option("Clump Size", "The width of a clump", "number", 5.0, "length", 1e-3).declare(
        affects=Effect.SPOTS
    )
    near_distance: float = Option(
        "Near Distance", "How far from what they grow near the instances may be", "number", 2.0, "length", 1e-4
    ).declare(affects=Effect.SPOTS, in_presets=False)
    avoid_distance: float = Option(
        "Avoid Distance", "Extra clearance from what is avoided", "number", 0.0, "length", 0
    ).declare(affects=Effect.SPOTS, depends_on=Dependency.NEIGHBOUR_DISTANCE, in_presets=False)
    falloff: float = Option(
        "Falloff",
        "The length over which density rises from a height limit, region or neighbour",
        "number",
        0.0,
        "length",
        0,
    ).declare(affects=Effect.SPOTS, depends_on=Dependency.NEIGHBOUR_DISTANCE)
    slope_falloff: float = Option(
        "Slope Falloff", "The angle over which density rises from a slope limit", "number", 0.0, "angle", 0, math.pi
    ).declare(affects=Effect.SPOTS)
    edge_scale: float = Option(
        "Edge Scale", "The size of instances where density is least, relative to where it is full", "number", 1.0, low=0
    ).declare(affects=Effect.FOOTPRINTS)
    active_camera: bool = Option(
        "Active Camera", "Hide instances outside the view of whichever camera the scene is using", "switch", False
    ).declare(in_presets=False)
    channel: str = Option(
        "Channel",
        "What the image, or a colour attribute as the mask, is read by",
        "choice",
        "BRIGHTNESS",
        choices={
            "BRIGHTNESS": "How light it is, times an image's alpha",
            **{name: f"The {name.lower()} channel alone" for name in ("RED", "GREEN", "BLUE", "ALPHA")},
        },
    ).declare(affects=Effect.SPOTS, in_presets=False)
    avoid_by: str = Option(
        "Avoid By",
        "The part of each obstacle to keep clear of",
        "choice",
        "OUTLINE",
        choices={
            "OUTLINE": "All of it, as seen from above",
            "HEIGHT": "Only what is low enough for these props to hit, so that grass grows under a crown",
        },
    ).declare(affects=Effect.SPOTS, in_presets=False)
    wind: float = Option("Wind", "Greatest sway. Zero is still", "number", 0.0, "angle", 0, math.pi / 2).declare(
        affects=Effect.MODIFIER, in_presets=False
    )
    wind_direction: float = Option(
        "Wind Direction", "The bearing that the wind blows toward, anticlockwise from +X", "number", 0.0, "angle"
    ).declare(affects=Effect.MODIFIER, in_presets=False)
    wind_period: float = Option(
        "Wind Period", "The number of frames after which the sway repeats exactly", "number", 48.0, low=1
    ).declare(affects=Effect.MODIFIER, in_presets=False)
    tint: tuple[tuple[float, ...], ...] | None = Option(
        "Tint",
        "Two linear RGBA colours, between which each instance gets its own. Alpha is the strength",
        "colours",
        None,
        low=0,
        neutral=(0.0,) * 8,
    ).declare(affects=Effect.NODES, in_presets=False)
    tint_size: float = Option(
        "Tint Size", "The width of a patch of one colour. Zero gives each instance its own", "number", 0.0, "length", 0
    ).declare(in_presets=False)
    lod_distances: tuple[float, ...] = Option(
        "LOD Distances",
        "Distances from the camera at which a prop's _LOD1, _LOD2 and so on take over",
        "numbers",
        (),
        "length",
        0,
    ).declare(affects=Effect.NODES, in_presets=False)
    camera_falloff: float = Option(
        "Camera Falloff", "The stretch before Camera Distance over which instances thin out", "number", 0.0, "length", 0
    ).declare(affects=Effect.MODIFIER, in_presets=False)
    within_edges: bool = Option(
        "Within Edges", "Leave out instances whose base would overhang the terrain's open edge", "switch", False
    ).declare(affects=Effect.SPOTS, depends_on=Dependency.FOOTPRINTS, in_presets=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if list(self.lod_distances) != sorted(self.lod_distances):
            raise ValueError(f"lod_distances must rise from one level to the next, not {self.lod_distances}")
        if self.count is not None and self.density is not None:
            raise ValueError("give count or density, not both")
        require_within_limit(self.count or 0)
        if self.weights is not None and not any(self.weights):
            raise ValueError("weights must have a value above zero")

    @property
    def largest_scale(self) -> float:
        """The most that Scale and Edge Scale can make of a prop."""
        return self.scale[1] * max(self.edge_scale, 1)

    @property
    def is_spaced(self) -> bool:
        return self.spacing > 0 or self.no_overlap

    @property
    def is_smooth(self) -> bool:
        """Whether spots start from the shading normal."""
        return self.normal != "FACE"


@dataclass(frozen=True)
class BiomeSettings(Settings):
    density: float = Option("Density", "A factor on each layer's own density", "number", 1.0, low=0).declare()
    scale: float = Option("Scale", "A factor on each layer's own scale", "number", 1.0, low=1e-3).declare()
    seed: int = SEED.declare()
    avoid_distance: float = Option(
        "Avoid Distance", "Extra clearance from what the whole biome avoids", "number", 0.0, "length", 0
    ).declare()
    active_camera: bool = Option(
        "Active Camera",
        "Go by the scene's camera for levels of detail, and hide what is out of its view",
        "switch",
        False,
    ).declare()


@dataclass(frozen=True)
class BrushSettings(Settings):
    radius: float = Option("Radius", "Size of the brush on the surface", "number", 2.0, "length", 1e-4).declare()
    amount: int = Option("Amount", "Instances that one dab of the brush adds", "integer", 8, low=1, high=200).declare()


def require_within_limit(count: int) -> None:
    if count > MAX_INSTANCES:
        raise ValueError(f"{count:,} instances is over the limit of {MAX_INSTANCES:,}")


def _require_two_axes(forward_axis: str, up_axis: str) -> None:
    if forward_axis != "AUTO" and forward_axis[-1] == up_axis[-1]:
        raise ValueError(f"forward_axis {forward_axis} and up_axis {up_axis} must be different axes")


@dataclass(frozen=True)
class BakeSettings(Settings):
    smoothing: float = Option(
        "Smoothing", "The width in frames over which tilt is smoothed", "number", 0.0, low=0
    ).declare()


@dataclass(frozen=True)
class CheckSettings(Settings):
    tolerance: float = Option(
        "Tolerance", "The gap that still counts as seated, as a share of the prop's size", "number", 0.02, low=0
    ).declare()
    max_gap: float | None = Option(
        "Max Gap",
        "The widest gap that counts as seated, however large the prop is. Zero is off",
        "number",
        None,
        "length",
        0,
        neutral=0.0,
    ).declare()
    stable: bool = Option("Stable", "Also doubt props that have air under their base", "switch", False).declare()


@dataclass(frozen=True)
class FixSettings(CheckSettings):
    doubts: bool = Option("Doubts", "Also mend what is only in doubt", "switch", False).declare()


@dataclass(frozen=True)
class RowSettings(Settings):
    """A row's `spacing` is kept here, apart from the one in `ScatterSettings`, which would thin it."""

    spacing: float = Option(
        "Spacing",
        "The step along the path, seen from above, in place of Count or a joined panel's length. Zero is off",
        "number",
        0.0,
        "length",
        0,
    ).declare(affects=Effect.SPOTS)
    side: float = Option(
        "Side", "Distance to the right of the path. Negative values go left", "number", 0.0, "length"
    ).declare(affects=Effect.SPOTS)
    jitter: float = Option("Jitter", "Greatest random shift from each place", "number", 0.0, "length", 0).declare(
        affects=Effect.SPOTS
    )
    join: str = Option(
        "Join",
        "Lay the props end to end, as the panels of a fence or wall",
        "choice",
        "NONE",
        choices={
            "NONE": "Each prop stands by itself",
            "RACKED": "Panels shear to the slope, so that uprights stay plumb and rails meet",
            "STEPPED": "Panels stay level, and step down the slope",
            "TILTED": "Panels pitch along the path, with no roll",
        },
    ).declare(affects=Effect.SPOTS, depends_on=Dependency.FOOTPRINTS)
    turn: float = Option(
        "Turn",
        "A fixed turn away from the path's direction, anticlockwise from above",
        "number",
        0.0,
        "angle",
        -math.tau,
        math.tau,
    ).declare(affects=Effect.FOOTPRINTS, in_presets=False)
    forward_axis: str = FORWARD_AXIS.declare(
        tooltip="The prop's own axis that runs along the path",
        choices={"AUTO": "Its front, but with Join its longer side", **_AXES},
        affects=Effect.FOOTPRINTS,
        in_presets=False,
    )

    @property
    def is_joined(self) -> bool:
        return self.join != "NONE"


@dataclass(frozen=True)
class ExportSettings(Settings):
    instanced: bool = Option(
        "Instanced",
        "Write arrays of transforms, and not a node for each instance. Some engines ignore those in a .glb",
        "switch",
        True,
    ).declare()
    cell_size: float | None = Option(
        "Cell Size",
        "Split the instances into square cells of this width, so that an engine can cull them. Zero is off",
        "number",
        None,
        "length",
        0,
        neutral=0.0,
    ).declare()
    colliders: bool = Option(
        "Colliders", "Write each prop's collider parts with its instances", "switch", False
    ).declare()
    axes: str = Option(
        "Axes",
        "The axes and units of a table",
        "choice",
        "BLENDER",
        choices={
            "BLENDER": "Right-handed and Z up, in Blender units",
            "GLTF": "For Godot and three.js: right-handed and Y up, in metres",
            "UNITY": "Left-handed and Y up, in metres",
            "UNREAL": "Left-handed and Z up, in centimetres",
        },
    ).declare()
    lods: bool = Option(
        "Levels of Detail", "Write each prop's _LOD1, _LOD2 and so on with its instances", "switch", False
    ).declare()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cell_size == 0:
            raise ValueError("cell_size must be above zero, or None for no cells")
