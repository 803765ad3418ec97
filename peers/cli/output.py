"""Where results go: standard output, or the file of `-o`."""

import contextlib
import os
import sys
from pathlib import Path

from peers import files
from peers.cli.console import note
from peers.errors import InputError
from peers.observer.export import ENDINGS, render
from peers.observer.result import Result


def emit(text: str) -> None:
    """Write to standard output. A reader that has gone away has had all that it wants."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except OSError as error:
        with contextlib.suppress(OSError), Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())  # or the exit would flush again
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write to standard output: {error.strerror}") from None


class Output:
    def __init__(self, format: str | None, top: int | None, path: Path | None = None) -> None:
        self._format = format
        self._top = top
        self._path = path
        self._file_format = ""
        if path is not None:
            files.check_writable(path)
            self._file_format = format or ENDINGS.get(path.suffix.lower(), "")
            if not self._file_format:
                raise InputError(
                    f"cannot tell the format of {path} from its ending: use "
                    f"{', '.join(ENDINGS)}, or give --format"
                )

    def show(self, result: Result) -> None:
        text = render(result, self._format or "table", self._top, note)
        emit(text)

    def finish(self, result: Result, *, failed: bool) -> None:
        """Put out the final result. That of a failed run never replaces a file."""
        if self._path is None:
            self.show(result)
        elif failed and self._path.is_file():
            note(f"the run failed, so {self._path} is left as it was")
            self.show(result)
        else:
            text = render(result, self._file_format, self._top, note)
            try:
                files.replace_file(self._path, text.encode())
            except InputError:
                self.show(result)  # the work is not lost
                raise
