"""The manual's pages find each other, and the files that they name."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_every_path_into_the_code_resolves(page):
    links = re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))
    paths = re.findall(r"`((?:das|firmware_sim|tests|deploy)/[\w./-]*)`", prose(page))
    assert [link for link in links if not resolves(page, link)] == []
    assert [path for path in paths if not (ROOT / path).exists()] == []
