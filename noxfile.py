"""Lint, and run the tests on each supported bpy. `nox --list` names the sessions."""

import nox

TEST_TOOLS = nox.project.load_toml("pyproject.toml")["project"]["optional-dependencies"]["test"]
# A worker for each core, as in scripts/test.py. `nox -- -n 0` runs the tests in one process.
PYTEST = ("-m", "pytest", "--numprocesses=auto", "--maxprocesses=8", "--dist=worksteal")
WINDOWS_TESTS = (
    "tests/core",
    "tests/cli",
    "tests/files",
    "tests/api/test_guest.py",
    "tests/api/test_released.py",
    "tests/scene/align",
    "tests/scene/biomes",
    "tests/scene/scatter",
    "tests/ui/biomes",
)


@nox.session(python="3.13")
def lint(session: nox.Session) -> None:
    session.install("ruff==0.14.*", "mypy==1.18.*", "fake-bpy-module-4.2==20260730", "numpy==2.5.*", "nox", "pytest")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    session.run("mypy")


@nox.session(python="3.11")
def core(session: nox.Session) -> None:
    """The maths, in a Python with no bpy."""
    session.install("numpy", *TEST_TOOLS)
    session.run("python", *PYTEST, "tests/core", *session.posargs)


@nox.session
@nox.parametrize(
    ("python", "bpy", "numpy"),
    [("3.11", "4.2", "1.24.3"), ("3.11", "4.5", "1.26.*"), ("3.13", "5.2", "2.*")],
    ids=["4.2", "4.5", "5.2"],
)
def scene(session: nox.Session, bpy: str, numpy: str) -> None:
    """The scene tests, with the NumPy that each Blender ships."""
    session.install(f"bpy=={bpy}.*", f"numpy=={numpy}", *TEST_TOOLS)
    folders = [f"tests/{folder}" for folder in ("core", "scene", "files", "api", "cli", "ui")]
    session.run("python", *PYTEST, *folders, *session.posargs)


@nox.session(python="3.11")
def package(session: nox.Session) -> None:
    """Install from a wheel and from git, with and without Blender."""
    session.install(*TEST_TOOLS)
    session.run("python", *PYTEST, "tests/package", *session.posargs)


@nox.session(python="3.11", default=False)
def windows(session: nox.Session) -> None:
    """The Windows build of bpy 4.5, under Wine. scripts/wine.py says what that needs."""
    session.run("python", "scripts/wine.py", *PYTEST, *WINDOWS_TESTS, *session.posargs)
