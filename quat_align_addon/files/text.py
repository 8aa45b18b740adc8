"""Text files as editors save them, turned into the UTF-8 with line feeds that Blender's importers need."""

import codecs
from pathlib import Path

from ..scene.report import warn

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def plain_start(head: bytes) -> bytes:
    """The first bytes of a file as UTF-8, from its first word on."""
    return head.decode(_encoding(head), "replace").lstrip("\ufeff \t\r\n").encode()


def plain_text(path: Path, raw: bytes) -> bytes:
    encoding = _encoding(raw[:4])
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f'"{path}" is cut off or damaged: it is not whole {encoding.upper()} text') from None
        text = raw.decode("cp1252", "replace")
        if not all(line.isascii() or line.lstrip().startswith(b"#") for line in raw.splitlines()):
            warn(f'"{path}" is not UTF-8, and its names were read as Windows-1252. If they are wrong, save it as UTF-8')
    # Control-Z ends the files of some old Windows programs.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n").encode()


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each ASCII character.
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"
