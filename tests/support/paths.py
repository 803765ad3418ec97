"""Where the files of the checkout are."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
EXAMPLES = ROOT / "examples"

# Every release has to open the very files in this folder, so they are never written again.
RELEASED = ROOT / "tests" / "released"
VERSION_1_LOG = RELEASED / "version-1.jsonl"
