"""What the watcher has found to be behind the scene, for the sidebar to show."""

from dataclasses import dataclass, field

from bpy.types import Object

from ...scene.scatter.freshness import Staleness
from ...scene.scatter.store.shown import token_of
from .. import session
from ..action import as_sentence


@dataclass
class Findings:
    # By each scatter's session number: its token then, and why it is out of date or cannot be read.
    scatters: dict[int, tuple[int, Staleness | str]] = field(default_factory=dict)
    props_behind: int = 0


def note_finding(scatter: Object, found: Staleness | str | None) -> None:
    scatters = session.state(Findings).scatters
    scatters.pop(scatter.session_uid, None)
    if found:
        scatters[scatter.session_uid] = token_of(scatter), found


def finding_for(scatter: Object) -> Staleness | str | None:
    """It lasts until the scatter is next written."""
    token, found = session.state(Findings).scatters.get(scatter.session_uid, (None, None))
    return found if found and token == token_of(scatter) else None


def why_out_of_date(scatter: Object) -> str | None:
    found = finding_for(scatter)
    return found and as_sentence(found.value if isinstance(found, Staleness) else found)
