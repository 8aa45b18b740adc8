"""The command line: `quat-align` from pip, and `blender --command quat_align` from the extension."""

import json
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from typing import Any, NoReturn, TextIO

from .parser import parse
from .quiet import quietly

_handles: list[Any] = []


def main(arguments: Sequence[str] | None = None, program: str = "quat-align") -> int:
    """Returns the exit status: 0 when done, 1 for bad input, 2 for bad usage, and 3 for misplaced props."""
    try:
        given = parse(sys.argv[1:] if arguments is None else arguments, program)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        with quietly(given.verbose):
            outcome = _run(given)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        cause = error if isinstance(error, ValueError | OSError) else f"{type(error).__name__}: {error}"
        _say(f"{program}: error: {cause}", sys.stderr)
        return 1
    for warning in outcome["warnings"]:
        _say(f"{program}: warning: {warning}", sys.stderr)
    _say(json.dumps(outcome, indent=2) if given.json else _as_text(outcome), sys.stdout)
    return 3 if outcome.get("misplaced") else 0


def console() -> NoReturn:
    try:
        from .shutdown import exit_at_once
    except ModuleNotFoundError:  # In the extension, where ending the process is Blender's job.
        sys.exit(main())
    exit_at_once(main())


def _say(text: str, stream: TextIO) -> None:
    """A pipe on Windows has a code page that lacks most characters. Those are written as escapes."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _run(given: Namespace) -> dict[str, Any]:
    _require_blender()
    from ..api import QuatAlignWarning
    from . import commands

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", QuatAlignWarning)
        outcome = getattr(commands, given.command)(given)
    messages = (str(each.message) for each in caught if issubclass(each.category, QuatAlignWarning))
    return {**outcome, "warnings": list(dict.fromkeys(messages))}


def _require_blender() -> None:
    try:
        import bpy  # noqa: F401
    except ModuleNotFoundError:
        raise ValueError(
            "this needs Blender's Python module, bpy. On Python 3.11 or 3.13, install Quat Align again with its "
            'blender extra: pip install "quat-align[blender]"'
        ) from None
    except ImportError as error:
        raise ValueError(f"Blender's Python module does not load, for want of a system library: {error}") from None


def _as_text(outcome: dict[str, Any]) -> str:
    skipped = [f"  {name}: {reason}" for name, reason in outcome.get("skipped", {}).items()]
    moved = [f"  {name}: moved" for name in outcome.get("aligned", ())] if "findings" in outcome else []
    doubts = outcome.get("doubts", [])
    faults = [name for name in outcome.get("misplaced", ()) if name not in doubts]
    misplaced = [_finding_as_text(name, outcome) for name in (*faults, *doubts)]
    layers = [f"  {name}: {count:,}" for name, count in outcome.get("scatters", {}).items()]
    written = [f"Wrote {path}" for path in outcome["written"]]
    return "\n".join([outcome["summary"], *layers, *moved, *skipped, *misplaced, *written])


def _finding_as_text(name: str, outcome: dict[str, Any]) -> str:
    finding = outcome["findings"][name]
    others = outcome["islands"].get(name)
    clauses = [
        finding["verdict"],
        finding["gap"] is not None and f"gap {finding['gap']:.4g}",
        others and f"with {len(others):,} more",
        not finding["is_sure"] and "in doubt",
    ]
    return f"  {name}: {', '.join(filter(None, clauses))}"


def register() -> None:
    import bpy

    _handles.append(
        bpy.utils.register_cli_command("quat_align", lambda words: main(words, "blender --command quat_align"))
    )


def unregister() -> None:
    import bpy

    bpy.utils.unregister_cli_command(_handles.pop())
