"""Where results go: standard output, or the file of `-o`."""

import sys
from collections.abc import Callable
from pathlib import Path

from peers.base import files
from peers.base.errors import InputError
from peers.base.result import Result
from peers.cli.console import discard, note
from peers.lab.records.export.graph import GRAPH_ENDINGS, render_graph
from peers.lab.records.export.ranking import Ranking
from peers.lab.records.export.text import ENDINGS, render, render_window
from peers.lab.verdict.checks.reference import Problem


def emit(text: str) -> None:
    """Write to standard output. It is no error if the reader has gone, as `head` does."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write to standard output: {error.strerror}") from None


class Output:
    def __init__(
        self,
        format: str | None,
        ranking: Ranking,
        path: Path | None = None,
        *,
        each_window: bool = False,
    ) -> None:
        self._render = render_window if each_window else render
        self._earlier: list[Result] = []  # Earlier windows, kept until the file is written.
        self._format = format
        self.ranking = ranking
        self._path = path
        self._file_format = ""
        if path is not None:
            files.check_writable(path)
            endings = ENDINGS | GRAPH_ENDINGS
            self._file_format = format or endings.get(path.suffix.lower(), "")
            if path.suffix.lower() in GRAPH_ENDINGS and (format or each_window or ranking.links):
                clash = "--each-window" if each_window else "--links"
                clash = f"--format {format}" if format else clash
                raise InputError(f"{path} holds one graph with its values: leave out {clash}")
            if not self._file_format:
                raise InputError(
                    f"cannot tell the format of {path} from its ending: use "
                    f"{', '.join(endings)}, or give --format"
                )

    def show(self, result: Result) -> None:
        text = render(result, self._format or "table", self.ranking, note)
        emit(text)

    def add_window(self, result: Result) -> None:
        if self._path is None:
            emit(self._text([result], self._format))
        else:
            self._earlier.append(result)

    def finish(self, result: Result, graph: Callable[[], Problem], *, failed: bool) -> None:
        """Put out the final result. That of a failed run never replaces a file."""
        results, path = [*self._earlier, result], self._path
        if path is not None and failed and path.is_file():
            note(f"the run failed, so {path} is left as it was")
        elif path is not None:
            try:
                files.replace_file(path, self._file_content(results, graph))
            except InputError:
                # The values go to standard output instead, so they are not lost.
                emit(self._text(results, self._format))
                raise
            return
        emit(self._text(results, self._format))

    def _file_content(self, results: list[Result], graph: Callable[[], Problem]) -> bytes:
        if self._file_format not in GRAPH_ENDINGS.values():
            return self._text(results, self._file_format).encode(errors="backslashreplace")
        result = self.ranking.if_asked(results[-1])
        return render_graph(result, graph(), self._file_format, note)

    def _text(self, results: list[Result], format: str | None) -> str:
        return "".join(
            self._render(each, format or "table", self.ranking, note) for each in results
        )
