"""Every relative link, anchor and path in the manual leads somewhere."""

import re
from collections import Counter
from urllib.parse import unquote, urlsplit

import pytest

from tests.support.paths import DOCS, ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
SOURCE = ("peers", "protocol", "topologies", "tests", "examples", "benchmarks")
# The pages on the algorithms name their files from this folder.
ALGORITHMS = ROOT / "peers/peer/algorithms"


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from headings, where a repeated one gets a number."""
    headings = re.findall(r"(?m)^#+ +(.*?) *$", prose(page))
    slugs = Counter(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{slug}-{n}" if n else slug for slug, count in slugs.items() for n in range(count)}


def broken_links(page):
    without_code = re.sub(r"`[^`]*`", "", prose(page))
    for link in re.findall(r"\]\(([^)\s]+)", without_code):
        url = urlsplit(link)
        if url.scheme or url.netloc:
            continue
        target = page.parent / unquote(url.path) if url.path else page
        if not target.exists() or (url.fragment and unquote(url.fragment) not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_each_page_resolve(page):
    assert list(broken_links(page)) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_paths_that_each_page_names_exist(page):
    folders = "|".join((*SOURCE, "docs"))
    text = page.read_text("utf-8")
    paths = [ROOT / name for name in re.findall(rf"(?<=[` ])(?:{folders})/[\w/.-]*[\w/]", text)]
    if page.stem in ("algorithms", "paper"):
        paths += [ALGORITHMS / name for name in re.findall(rf"`(?!{folders})([\w/]+\.py)`", text)]
    assert [path for path in paths if not path.exists()] == []


def test_the_pages_that_the_source_names_exist():
    files = [file for folder in SOURCE for file in (ROOT / folder).rglob("*.py")]
    text = "\n".join(file.read_text("utf-8") for file in files)
    names = set(re.findall(r"docs/[\w/-]+\.md", text))
    assert names
    assert [name for name in names if not (ROOT / name).exists()] == []


def test_the_readme_lists_every_page():
    table = (ROOT / "README.md").read_text("utf-8").partition("\n## Documentation\n")[2]
    listed = {ROOT / name for name in re.findall(r"\]\((docs/[^)#]+)", table)}
    assert listed == set(DOCS.rglob("*.md"))


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `title`: here\n"
        "```sh\n# comment\n```\n"
        "[a](#a-title-here) [b](page.md) [c](https://example.org/x.md) `[d](code.md)`\n"
        "[e](#comment) [`f`](page.md#other) ![g](gone.png)\n"
    )
    assert list(broken_links(page)) == ["#comment", "page.md#other", "gone.png"]
