"""Each link within the manual leads to a file, and to a heading where it names one."""

import re

import pytest

from tests.test_manual import DOCS, prose, sections

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]


def anchors(page):
    """As GitHub makes them."""
    return {re.sub(r"[^\w -]", "", name.lower()).replace(" ", "-") for name, _ in sections(page)}


def links(page):
    """The file and the anchor of each."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if "://" not in target:
            name, _, anchor = target.partition("#")
            yield (page.parent / name).resolve() if name else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken


def test_each_page_and_picture_has_a_link_from_another_page():
    linked = {file for page in PAGES for file, _ in links(page) if file != page}
    files = {file.resolve() for file in (*DOCS.glob("*.md"), *DOCS.glob("images/*"))}
    assert not files - linked
