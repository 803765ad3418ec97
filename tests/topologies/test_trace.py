"""Named columns, and files with times."""

import math
from pathlib import Path

import pytest

from topologies import GraphError, Trace, load, load_trace

TIMED = "source,target,time"


@pytest.fixture
def file(tmp_path: Path) -> Path:
    return tmp_path / "links.txt"


def trace_of(file: Path, content: str, window_s: float = 10, columns: str = TIMED) -> Trace:
    file.write_text(content)
    return load_trace(file, columns=columns, window_s=window_s)


def test_load_joins_all_rows(file: Path) -> None:
    file.write_text("1 a b\n99 b c\n")
    for columns in ("time,source,target", "_, Source, Target"):
        graph = load(file, columns=columns, directed=True)
        assert (graph.nodes, graph.links, graph.notes) == (("a", "b", "c"), ((0, 1), (1, 2)), ())


def test_columns_win_over_a_header(file: Path) -> None:
    file.write_text("source,target\na,b\n")
    graph = load(file, columns="target,source", directed=True)
    assert graph.nodes == ("b", "a")
    assert "header says otherwise" in graph.notes[0]


def test_windows_of_rows_in_any_order(file: Path) -> None:
    trace = trace_of(file, "a b 135\nc b 110\nb a 100\na b 109\nd d 140\n")
    assert (trace.start, trace.window_s) == (100, 10)
    assert trace.graph.nodes == ("a", "b", "c", "d")
    assert trace.windows == (((0, 1),), ((1, 2),), (), ((0, 1),), ())
    assert trace.graph.links == trace.windows[0]
    assert trace.graph.notes[1:] == ("merged 1 repeated link", "dropped 1 self-loop")


def test_directed_links_keep_their_way(file: Path) -> None:
    trace = trace_of(file, "% asym\na b 0\nb a 1\nb a 10\n")
    assert trace.windows == (((0, 1), (1, 0)), ((1, 0),))


@pytest.mark.parametrize(
    ("first", "last", "window_s", "count"),
    [
        ("0", "0.3", 0.1, 4),
        ("0", "0.29999999999999999", 0.1, 3),
        ("1600000000.1", "1600000000.4", 0.1, 4),
        ("2020-01-02T00:00:00.1", "2020-01-02T00:00:00.4", 0.1, 4),
        ("0", "3960", 1.1 * 3600, 2),
        ("-1", "1e0", 2 / 3, 4),
        ("0", "99999", 1, 100_000),
    ],
)
def test_boundaries(file: Path, first: str, last: str, window_s: float, count: int) -> None:
    assert len(trace_of(file, f"a b {first}\nb c {last}\n", window_s).windows) == count


@pytest.mark.parametrize("separator", [",", "\t"])
@pytest.mark.parametrize(
    "time",
    [
        "2020-01-02",
        "2020-01-02 00:00",
        "2020-01-02 00:00:00",
        "2020-01-02T00:00:00Z",
        "2020-01-02T01:00+01:00",
    ],
)
def test_iso_times(file: Path, time: str, separator: str) -> None:
    row = separator.join([time, "a", "b"])
    assert trace_of(file, row, columns="time,source,target").start == 1577923200


@pytest.mark.parametrize("header", ["Source,Target,when", "i,j,Timestamp"])
def test_headers(file: Path, header: str) -> None:
    assert trace_of(file, f"{header}\na,b,1\n").graph.nodes == ("a", "b")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a b soon", "line 1: cannot read the time 'soon'"),
        ("a b 1\na b nan", "line 2: cannot read the time 'nan'"),
        ("a b 1e999", "cannot read the time"),
        ("a b 2020-02-30", "cannot read the time"),
        ("a b 2020-01-02+01:00", "cannot read the time"),
        ("a b 2020-01-02 10:00", "split over two columns"),
        ("a b 1\na b", "line 2: expected 3 columns"),
        ("source target time", "holds no links"),
        ("a b 0\na b 1000000", "100,001 windows.* 20 s would do"),
    ],
)
def test_bad_files(file: Path, content: str, message: str) -> None:
    with pytest.raises(GraphError, match=message):
        trace_of(file, content)


@pytest.mark.parametrize("columns", ["", "source,target", "source,source,time", f"{TIMED},weight"])
def test_bad_columns(file: Path, columns: str) -> None:
    with pytest.raises(GraphError, match=f"columns '{columns}'"):
        trace_of(file, "a b 1 2", columns=columns)


@pytest.mark.parametrize("window_s", [0, -1, math.nan, math.inf, 5e-324])
def test_bad_windows(file: Path, window_s: float) -> None:
    with pytest.raises(GraphError, match="window"):
        trace_of(file, "a b 0\na b 1", window_s)


def test_built_ins_have_no_columns() -> None:
    with pytest.raises(GraphError, match="built-in"):
        load("karate", columns="source,target")
    with pytest.raises(GraphError, match="built-in"):
        load_trace("karate", columns=TIMED, window_s=1)
