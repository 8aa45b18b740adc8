"""Where the optional real terrain and props are. They are not part of the repository."""

import os
from pathlib import Path

DATA = Path(os.environ.get("QUAT_ALIGN_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
