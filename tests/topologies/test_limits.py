"""Small files that ask for too much, or for other files, are refused."""

import gzip
import subprocess
import sys
import tracemalloc
import zipfile

import pytest

from tests.support.graph_files import PACKERS, reader, zipped
from topologies import GraphError, limits

NESTED = {
    "gml": lambda n: "graph [ node [ id 1 ] " + "a [ " * (n - 1) + "] " * n,
    "graphml": lambda n: (
        f'<graphml><graph><node id="1"/></graph>{"<a>" * (n - 1)}{"</a>" * (n - 1)}</graphml>'
    ),
    "dot": lambda n: "graph " + "{" * n + "1" + "}" * n,
    "json": lambda n: f'{{"nodes": ["1"], "links": [], "[": {"[" * (n - 1)}{"]" * (n - 1)}}}',
}
GRAPH = '<graphml><graph><node id="a&x;"/></graph></graphml>'


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


@pytest.mark.parametrize("form", NESTED)
def test_nesting_up_to_the_limit_and_beyond(read, form):
    assert read(NESTED[form](100)).nodes == ("1",)
    for depth in (101, 100_000):
        with pytest.raises(GraphError, match="limit of 100 levels"):
            read(NESTED[form](depth))


@pytest.mark.parametrize("packing", PACKERS)
def test_a_compression_bomb_is_not_unpacked(read, monkeypatch, packing):
    bomb = PACKERS[packing](b"\n" * 2**24)
    monkeypatch.setattr(limits, "FREE_BYTES", 2**16)
    monkeypatch.setattr(limits, "MAX_BYTES", 2**22)  # Reading sets this much aside.
    tracemalloc.start()
    try:
        with pytest.raises(GraphError, match="200 times its size"):
            read(bomb)
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_holds_before_and_after_unpacking(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    with pytest.raises(GraphError, match="limit of 1 MiB"):
        read(pack(b"a b\n" * 2**19))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f'<!DOCTYPE g [<!ENTITY w "ha"><!ENTITY x "&w;&w;">]>{GRAPH}', "XML entities"),
        (f'<!DOCTYPE g SYSTEM "absent.dtd">{GRAPH}', "XML entities"),
        ('<graphml><graph><locator href="other.xml"/></graph></graphml>', "another file"),
        ("*Vertices 4000000000\n*Edges", "over the limit of 1,000,000"),
        ("%%MatrixMarket matrix coordinate real general\n2000000 2000000 0", "over the limit"),
        ("graph {{ {{{0}}} -- {{{0}}} }}".format(" ".join(map(str, range(3000)))), "5,000,000"),
        (gzip.compress(gzip.compress(b"a b")), "gzip inside gzip"),
        (gzip.compress(b"links".ljust(257, b"\0") + b"ustar\0"), "tar inside gzip"),
        (b"\x28\xb5\x2f\xfd", "packed with Zstandard"),
        (zipped({"nodes.csv": "", "edges.csv": ""}), "one file, not 2"),
        (zipped({"xl/workbook.xml": ""}), "save the sheet as CSV"),
        (zipped({"links": "a b"}, zipfile.ZIP_BZIP2), "other than deflate"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "file",
)
def test_a_file_that_asks_for_too_much(read, content, message):
    with pytest.raises(GraphError, match=message):
        read(content)


def test_reading_opens_nothing_but_the_file(tmp_path):
    (tmp_path / "other.txt").write_text("other")
    files = {
        "entity": f'<!DOCTYPE g [<!ENTITY x SYSTEM "other.txt">]>{GRAPH}',
        "dtd": '<!DOCTYPE g SYSTEM "other.txt"><gexf><graph><node id="a"/></graph></gexf>',
        "include": '<gexf><graph><xi:include href="other.txt"/><node id="a"/></graph></gexf>',
        "image": 'graph { a [image="other.txt"] }',
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    script = """
import contextlib, sys, topologies
sys.addaudithook(lambda event, values: event == "open" and print(values[0]))
for name in sys.argv[1:]:
    with contextlib.suppress(topologies.GraphError):
        topologies.load(name)
"""
    output = subprocess.check_output(
        [sys.executable, "-c", script, *files], cwd=tmp_path, text=True
    )
    assert output.split() == list(files)
