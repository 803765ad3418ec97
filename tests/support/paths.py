"""Where the files of the checkout are."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
EXAMPLES = ROOT / "examples"
VERSION_1_LOG = ROOT / "tests" / "timeline" / "version-1.jsonl"
