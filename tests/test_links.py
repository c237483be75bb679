"""Every relative link in the Markdown leads to a file, and every anchor to a heading."""

import re
from pathlib import Path
from urllib.parse import unquote

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("encodings/*.md")]


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """Name the headings as GitHub does."""
    headings = re.findall(r"^#+ (.*)", re.sub(r"\]\([^)]*\)", "", prose(page)), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"[a-z]+:", link):
            file, _, anchor = unquote(link).partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                yield link


def test_every_link_resolves():
    assert len(PAGES) > 10
    assert [f"{p.relative_to(ROOT)}: {link}" for p in PAGES for link in broken_links(p)] == []


def test_a_missing_file_or_heading_is_found(write):
    text = "# A `b`, c\n[1](#a-b-c) [2](page.md#d) ![3](gone.png) `[4](code)`\n```\n# d\n```\n"
    assert list(broken_links(write("page.md", text))) == ["page.md#d", "gone.png"]
