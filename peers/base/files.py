"""Writing files so that nothing is lost."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import IO, Self

from peers.base.errors import InputError


def check_writable(path: Path) -> None:
    """Say now, not after a long run, if the file cannot be written."""
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    folder = path.resolve().parent
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a directory")
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: there is no directory {path.parent}")
    if not os.access(path if path.exists() else folder, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def check_distinct(read: dict[str, Path | None], written: dict[str, Path | None]) -> None:
    """Refuse to write one file for two roles, or over one that is read. The keys are roles."""
    taken = {os.path.realpath(path): role for role, path in read.items() if path}
    for role, path in written.items():
        if path is not None and (other := taken.setdefault(os.path.realpath(path), role)) != role:
            raise InputError(f"{role} would overwrite {path}, which is also {other}")


def replace_file(path: Path, content: bytes) -> None:
    """Afterwards the file is either whole and new, or as it was."""
    target = path.resolve()
    partial = target.with_name(f".peers-{os.getpid()}.partial")
    try:
        # It is a device or a pipe, which cannot be replaced.
        if path.exists() and not path.is_file():
            path.write_bytes(content)
            return
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def check_fresh(path: Path, overwrite: bool) -> None:
    """Refuse to start a log over one that holds something."""
    check_writable(path)
    if path.is_file() and path.stat().st_size and not overwrite:
        raise InputError(f"{path} already exists: choose another name, or give --overwrite")


class LogFile:
    """A text file in which every line is flushed as it is written. Use it with `with`.

    A failed write, as on a full disk, ends the log and not the experiment. It is noted at once,
    and raised as an InputError when the block ends.
    """

    def __init__(self, path: Path, note: Callable[[str], None]) -> None:
        self.failure: str | None = None
        self._path = path
        self._note = note
        try:
            self._file = self._open("w")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    def write(self, text: str) -> None:
        if self.failure is None:
            try:
                self._file.write(text)
            except OSError as error:
                self._give_up(error.strerror or str(error))

    def replace_start(self, size: int, text: str) -> None:
        """Put this text in place of the file's first `size` bytes."""
        try:
            with self._path.open("rb") as file:
                file.seek(size)
                rest = file.read()
            self._file.close()
            replace_file(self._path, text.encode() + rest)
            self._file = self._open("a")
        except (OSError, InputError) as error:
            self._give_up(getattr(error, "strerror", None) or str(error))

    def _open(self, mode: str) -> IO[str]:
        return self._path.open(
            mode, encoding="utf-8", errors="backslashreplace", buffering=1, newline="\n"
        )

    def _give_up(self, why: str) -> None:
        self.failure = why
        self._note(f"nothing more is written to {self._path}: {why}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, raised: type[BaseException] | None, *details: object) -> None:
        try:
            self._file.close()
        except OSError as error:
            self.failure = self.failure or error.strerror or str(error)
        if self.failure is not None and raised is None:
            raise InputError(f"cannot write {self._path}: {self.failure}")
