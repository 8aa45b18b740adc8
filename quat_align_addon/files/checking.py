"""Tell a whole model file from a wrong or short one, which importers explain badly or do not notice."""

import gzip
import re
from importlib import import_module
from pathlib import Path

from .text import plain_start

_SIGNATURES = {
    ".blend": (b"BLENDER", b"\x1f\x8b", b"\x28\xb5\x2f\xfd"),
    ".glb": (b"glTF",),
    ".gltf": (b"{",),
    ".fbx": (b"Kaydara FBX Binary",),
    ".obj": (b"",),
    ".usd": (b"#usda", b"PXR-USDC"),
    ".usda": (b"#usda",),
    ".usdc": (b"PXR-USDC",),
    ".usdz": (b"PK",),
    ".stl": (b"",),
    ".ply": (b"ply",),
}
_STL_HEADER = 84
_STL_TRIANGLE = 50


def is_model_file(name: str) -> bool:
    return Path(name).suffix.lower() in _SIGNATURES


def require_whole(path: Path) -> None:
    """The ends of .obj and .gltf files are checked later, once they are decoded."""
    suffix = path.suffix.lower()
    if not path.is_file():
        raise ValueError(f'"{path}" is a folder, not a file' if path.is_dir() else f'"{path}" does not exist')
    if suffix not in _SIGNATURES:
        raise ValueError(f'"{path}" is not a type that can be read: {", ".join(_SIGNATURES)}')
    size = path.stat().st_size
    head, tail = ends_of(path)
    if not size:
        raise ValueError(f'"{path}" is empty')
    start = plain_start(head) if suffix in {".obj", ".gltf"} else head
    if not start.startswith(_SIGNATURES[suffix]) or (suffix == ".obj" and b"\0" in start):
        raise ValueError(f'"{path}" is not a {"binary " * (suffix == ".fbx")}{suffix} file, whatever its name says')
    if _is_cut_off(suffix, size, head, tail):
        raise cut_off(path)


def ends_of(path: Path) -> tuple[bytes, bytes]:
    """The first and the last bytes of a file."""
    with path.open("rb") as file:
        head = file.read(4096)
        file.seek(max(path.stat().st_size - 4096, 0))
        return head, file.read()


def cut_off(path: Path) -> ValueError:
    return ValueError(f'"{path}" is cut off or damaged: it ends too soon')


def blend_version(path: Path) -> tuple[int, int] | None:
    """Of the Blender that saved the file, from a header such as BLENDER-v405 or BLENDER17-01v0502."""
    with path.open("rb") as file:
        head = file.read(17)
        file.seek(0)
        try:
            if head.startswith(b"\x1f\x8b"):
                head = gzip.GzipFile(fileobj=file).read(17)
            elif not head.startswith(b"BLENDER"):
                # Blender ships this module.
                head = import_module("zstandard").ZstdDecompressor().stream_reader(file).read(17)
        except Exception:
            return None  # Blender will say what is wrong with it.
    found = re.match(rb"BLENDER(?:[-_]|\d\d-\d\d)[vV](\d{3,4})", head)
    return divmod(int(found[1]), 100) if found else None


def _is_cut_off(suffix: str, size: int, head: bytes, tail: bytes) -> bool:
    if suffix == ".glb":
        return size < max(int.from_bytes(head[8:12], "little"), 20)
    if suffix == ".stl":
        # A binary header may begin with "solid" too, so only the end tells a whole text file.
        triangles = int.from_bytes(head[_STL_HEADER - 4 : _STL_HEADER], "little")
        return size < _STL_HEADER + _STL_TRIANGLE * triangles and b"endsolid" not in tail.lower()
    return suffix == ".blend" and head.startswith(b"BLENDER") and b"ENDB" not in tail[-64:]
