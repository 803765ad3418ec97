"""Reading the pages of the manual."""

from tests.support.paths import DOCS


def read(page, heading=None):
    """A whole page, or its section under a heading of the second level."""
    text = (DOCS / page).read_text("utf-8")
    return text.split(f"\n## {heading}\n")[1].partition("\n## ")[0] if heading else text
