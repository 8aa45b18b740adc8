"""The file that a scene came from, so that what is written can keep what it held."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..scene.report import warn
from . import fbx, gltf


@dataclass
class Source:
    document: gltf.Document | None = None  # The JSON of a glTF file.
    takes: list[str] = field(default_factory=list)  # The animations of an FBX file.

    def prepare_export(self, suffix: str) -> dict[str, Any]:
        """Returns the options for Blender's exporter."""
        if suffix == ".glb" and self.document:
            return gltf.options_to_keep(self.document)
        return fbx.prepare_takes(self.takes) if suffix == ".fbx" else {}

    def warn_of_losses(self, written: Path) -> None:
        """Reads the written file, since what an exporter keeps differs from one Blender to the next."""
        lost = []
        if self.document:
            lost = gltf.losses(self.document, gltf.read_document(written) if written.suffix == ".glb" else None)
        elif self.takes and written.suffix == ".fbx":
            lost = fbx.losses(self.takes, fbx.read_takes(written))
        if lost:
            warn(f"the {written.suffix} file could not keep {', '.join(lost)}")
