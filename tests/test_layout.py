"""The rules of the layout that the import contracts in pyproject.toml cannot express."""

import re

from tests.support.paths import ROOT


def test_peers_has_at_most_three_loose_modules():
    loose = sorted(path.name for path in (ROOT / "peers").glob("*.py"))
    assert 0 < len(loose) <= 3, loose


def test_every_folder_of_modules_is_a_package():
    """The contracts could overlook a folder without `__init__.py`."""
    for package in ("peers", "protocol", "topologies"):
        for folder in {path.parent for path in (ROOT / package).rglob("*.py")}:
            assert (folder / "__init__.py").exists(), folder


def test_tests_share_code_only_through_the_support_folder():
    elsewhere = re.compile(r"^\s*(?:from|import) (?:\.|test_|tests\b(?!\.support\b)).*", re.M)
    for path in (ROOT / "tests").rglob("*.py"):
        assert not elsewhere.findall(path.read_text(encoding="utf-8")), path
