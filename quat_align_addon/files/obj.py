"""Make an OBJ and its materials ready for Blender's importer."""

import re
from pathlib import Path

from ..scene.report import warn
from .checking import cut_off
from .text import plain_text

_LIBRARY = re.compile(rb"^[ \t]*mtllib[ \t]+(.*\S)", re.MULTILINE)
_TEXTURE = re.compile(rb"^[ \t]*(?:map_\w+|bump|refl|disp|norm)[ \t].*\S", re.MULTILINE | re.IGNORECASE)
_DECIMAL_COMMA = re.compile(rb"^[ \t]*v[nt]?[ \t][^\n#,]*,.*", re.MULTILINE)


def readable_obj(path: Path, scratch: Path) -> tuple[Path, bool]:
    """The file, or a plain copy of it in `scratch`, and whether groups are all that it has for objects."""
    raw = path.read_bytes()
    text = plain_text(path, raw)
    if _is_cut_off(text[-4096:]):
        raise cut_off(path)
    if b"," in text and (found := _DECIMAL_COMMA.search(text)):
        line = text.count(b"\n", 0, found.start()) + 1
        raise ValueError(f'"{path}", line {line}: "{found[0].decode()}" has a comma. Write numbers as 1.5')
    by_groups = _has(text, b"g") and not _has(text, b"o")
    libraries = {name: _libraries(path, name.decode()) for name in _LIBRARY.findall(text)}
    originals = {file: file.read_bytes() for files in libraries.values() for file in files}
    materials = {file: plain_text(file, content) for file, content in originals.items()}
    is_plain = _same(raw, text) and all(_same(originals[file], materials[file]) for file in materials)
    if is_plain and all(len(files) < 2 for files in libraries.values()):
        return path, by_groups
    joined = b"\n".join(_with_full_paths(content, file.parent) for file, content in materials.items())
    (scratch / "materials.mtl").write_bytes(joined)
    (scratch / path.name).write_bytes(b"mtllib materials.mtl\n" + _LIBRARY.sub(b"", text) + b"\n")
    return scratch / path.name, by_groups


def _same(raw: bytes, text: bytes) -> bool:
    return text in (raw, raw.replace(b"\r\n", b"\n"))


def _has(text: bytes, keyword: bytes) -> bool:
    return bool(re.search(rb"\n[ \t]*" + keyword + rb"[ \t]+\S", b"\n" + text))


def _libraries(path: Path, line: str) -> list[Path]:
    """The line is one name that may hold spaces, or several. Blender also tries the OBJ's own name."""
    line = line.replace("\\", "/")
    for names in ([line.strip('"')], line.split(), [f"{path.stem}.mtl"]):
        if found := [path.parent / name for name in names if (path.parent / name).is_file()]:
            return found
    warn(f'the materials of "{path}" are lost: "{line}" is missing')
    return []


def _with_full_paths(materials: bytes, folder: Path) -> bytes:
    def rewritten(found: re.Match[bytes]) -> bytes:
        # Options come before the name, and the name may hold spaces.
        line = found[0].decode()
        for gap in re.finditer(r"[ \t]+", line):
            file = folder / line[gap.end() :].strip('"').replace("\\", "/")
            if file.is_file():
                return f"{line[: gap.end()]}{file.absolute()}".encode()
        return found[0]

    return _TEXTURE.sub(rewritten, materials)


def _is_cut_off(tail: bytes) -> bool:
    """OBJ has no end mark, but a whole one does not stop among its vertices or inside a face."""
    keyword, *items = (tail.strip().splitlines() or [b"#"])[-1].partition(b"#")[0].split() or [b"#"]
    uneven = len({item.count(b"/") for item in items}) > 1 or tail.endswith(b"/")
    return (
        keyword in {b"vn", b"vt"}
        or (keyword == b"v" and not tail.endswith(b"\n"))
        or (keyword == b"f" and (len(items) < 3 or uneven))
    )
