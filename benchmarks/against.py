"""Another commit of the project, to be measured beside this checkout."""

import contextlib
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent.parent


@contextlib.contextmanager
def trees(commit: str | None) -> Iterator[dict[str, Path]]:
    """The folders to import the project from, by name: this checkout, and then the commit's."""
    if commit is None:
        yield {"here": HERE}
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "tree.tar")
        if subprocess.run(["git", "archive", "--output", archive, commit], cwd=HERE).returncode:
            raise SystemExit(f"git cannot give the commit {commit!r}")
        with tarfile.open(archive) as files:
            files.extractall(folder, filter="data")
        yield {"here": HERE, commit: Path(folder)}
