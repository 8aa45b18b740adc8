"""Ask scripts/screenshots.py for a picture of the viewport or a dialog. This runs inside Blender."""

import json
import os
from pathlib import Path
from typing import Any

import window as w

_SCREEN_HEIGHT = 1000
_OPTIONS_SHAPE = 0.9  # Height over width.


def shoot(request: Path, name: str, with_status_bar: bool = False) -> w.Steps:
    yield from w.settle(4)
    area = w.area()
    yield from _ask(request, name, w.window(), area, area.height + area.y * with_status_bar)


def shoot_options(request: Path, name: str, dialog: Any) -> w.Steps:
    """Only the options of a file dialog, since the rest shows this machine's folders."""
    yield from w.settle(4)
    options = next(each for each in dialog.screen.areas[0].regions if each.type == "TOOL_PROPS")
    yield from _ask(request, name, dialog, options, round(_OPTIONS_SHAPE * options.width))


def _ask(request: Path, name: str, window: Any, part: Any, height: int) -> w.Steps:
    """The picture starts at the top of this area or region."""
    box = (window.x + part.x, _SCREEN_HEIGHT - window.y - part.y - part.height, part.width, height)
    display = {key: os.environ[key] for key in ("DISPLAY", "XAUTHORITY")}
    wanted = {"name": name, "box": ",".join(map(str, box)), "display": display}
    request.with_suffix(".new").write_text(json.dumps(wanted))
    request.with_suffix(".new").replace(request)
    while request.exists():
        yield
