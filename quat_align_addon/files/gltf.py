"""What a glTF file holds, how to write the same again, and what was lost on the way."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from ..scene.report import counted
from .text import plain_text

Document = dict[str, Any]
DRACO = "KHR_draco_mesh_compression"
_USUAL_RATE = 24


def read_document(path: Path) -> Document:
    with path.open("rb") as file:
        if path.suffix.lower() == ".glb":
            text = file.read(int.from_bytes(file.read(20)[12:16], "little"))
        else:
            text = plain_text(path, file.read())
    try:
        return dict(json.loads(text))
    except (ValueError, TypeError) as error:
        raise ValueError(f'"{path}" is cut off or damaged: its JSON is not valid ({error})') from None


def readable_gltf(path: Path, scratch: Path) -> Path:
    """The file, or a UTF-8 copy of it in `scratch` that points at the same buffers and images."""
    raw = path.read_bytes()
    if raw.isascii() and b"\0" not in raw and b"\x1a" not in raw:
        return path
    document = read_document(path)
    for each in (*document.get("buffers", ()), *document.get("images", ())):
        if not each.get("uri", "data:").startswith("data:"):
            each["uri"] = quote((path.absolute().parent / unquote(each["uri"])).as_posix())
    (scratch / path.name).write_text(json.dumps(document), encoding="utf-8")
    return scratch / path.name


def frame_rate(document: Document) -> int:
    """glTF counts in seconds. Baked keys show the rate at which they were made."""
    rates: Counter[int] = Counter()
    for sampler in _samplers(document):
        times = document["accessors"][sampler["input"]]
        span = times.get("max", [0])[0] - times.get("min", [0])[0]
        rate = (times["count"] - 1) / span if span > 0 else 0
        if 12 <= round(rate) <= 240 and abs(rate - round(rate)) < 0.1:
            rates[round(rate)] += times["count"]
    return rates.most_common(1)[0][0] if rates else _USUAL_RATE


def options_to_keep(document: Document) -> dict[str, Any]:
    primitives = list(_primitives(document))
    extensions = document.get("extensionsUsed", ())
    attributes = _attributes(document)
    options: dict[str, Any] = {
        "export_copyright": document.get("asset", {}).get("copyright", ""),
        "export_tangents": "TANGENT" in attributes,
        "export_morph_tangent": any("TANGENT" in target for each in primitives for target in each.get("targets", ())),
        "export_all_influences": "JOINTS_1" in attributes,
        "use_mesh_vertices": any(each.get("mode") == 0 for each in primitives),
        "use_mesh_edges": any(each.get("mode") in {1, 2, 3} for each in primitives),
        "export_draco_mesh_compression_enable": DRACO in extensions,
        "export_force_sampling": False,
    }
    if "COLOR_0" in attributes:
        options["export_vertex_color"] = "ACTIVE"
    # Only a Blender that has this option can have read such a file.
    for name in ("EXT_meshopt_compression", "KHR_meshopt_compression"):
        if name in document.get("extensionsRequired", ()):
            options |= {"export_meshopt_compression_enable": True, "export_meshopt_extension": name}
    return options


def losses(before: Document, after: Document | None) -> list[str]:
    """What the input had and the output lacks. With no `after`, only what Blender never reads is known."""
    lost = []
    if any(each.get("interpolation") == "CUBICSPLINE" for each in _samplers(before)):
        lost.append("the tangents of cubic animation keys")
    extensions = set(before.get("extensionsUsed", ()))
    if after is None:
        return lost + [f"the extension {name}" for name in sorted(extensions) if not name.startswith(("KHR_", "EXT_"))]
    for name in sorted(extensions - set(after.get("extensionsUsed", ()))):
        lost.append("Draco compression" if name == DRACO else f"the extension {name}")
    lost += [f"the vertex attribute {name}" for name in sorted(_attributes(before) - _attributes(after))]
    for kind in ("scene", "camera", "animation", "skin"):
        if (missing := len(before.get(f"{kind}s", ())) - len(after.get(f"{kind}s", ()))) > 0:
            lost.append(counted(missing, kind))
    kept = _extras(after)
    return lost + [f"the extras of {owner}" for owner, keys in _extras(before).items() if keys - kept.get(owner, set())]


def _extras(document: Document) -> dict[str, set[str]]:
    kinds = ("scenes", "nodes", "meshes", "materials", "cameras", "animations", "skins", "images", "textures")
    holders = {kind: document.get(kind, ()) for kind in kinds}
    holders |= {"the file": [document, document.get("asset", {})], "primitives": list(_primitives(document))}
    extras = {owner: [each["extras"] for each in members if each.get("extras")] for owner, members in holders.items()}
    return {
        owner: {key for each in found for key in (each if isinstance(each, dict) else [""])}
        for owner, found in extras.items()
    }


def _attributes(document: Document) -> set[str]:
    return {name.upper() for primitive in _primitives(document) for name in primitive.get("attributes", ())}


def _primitives(document: Document) -> Iterator[Document]:
    return (primitive for mesh in document.get("meshes", ()) for primitive in mesh.get("primitives", ()))


def _samplers(document: Document) -> Iterator[Document]:
    return (sampler for animation in document.get("animations", ()) for sampler in animation.get("samplers", ()))
