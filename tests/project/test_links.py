import re
from collections import Counter
from urllib.parse import unquote

import pytest

from environment import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.M)
    slugs = Counter(re.sub(r"[^\w -]", "", each.strip().lower()).replace(" ", "-") for each in headings)
    return {f"{slug}-{repeat}" if repeat else slug for slug, count in slugs.items() for repeat in range(count)}


def links_in(page):
    links = re.findall(r"\]\(([^)\s]+)", prose_of(page)) + re.findall(r'(?:src|href)="([^"]+)"', prose_of(page))
    return [unquote(link) for link in links if not re.match(r"\w+:", link)]


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_anchor_and_picture_resolves(page):
    assert [link for link in links_in(page) if not resolves(page, link)] == []


def test_broken_links_are_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A fence's posts\n[a](#a-fences-posts) [b](page.md#gate) ![c](gone.jpg)\n```\n# Gate\n```\n")
    assert [link for link in links_in(page) if not resolves(page, link)] == ["page.md#gate", "gone.jpg"]


def test_the_readme_lists_every_page():
    assert {page.relative_to(ROOT).as_posix() for page in PAGES[1:]} <= set(links_in(PAGES[0]))


def test_the_pages_that_the_source_names_exist():
    sources = [path for folder in ("quat_align_addon", "scripts", "tests") for path in (ROOT / folder).rglob("*.py")]
    named = [(path, name) for path in sources for name in re.findall(r"docs/[\w-]+\.md", path.read_text("utf-8"))]
    assert named and [(path.name, name) for path, name in named if not (ROOT / name).exists()] == []
