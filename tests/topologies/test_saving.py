"""Files as editors, spreadsheets and archivers save them give the graph of a clean file."""

import unicodedata

import networkx as nx
import pytest

from tests.support.graph_files import NUMBERED, PACKERS, UNMARKED, WRITERS, drawn, reader, zipped
from topologies import FORMATS, GraphError, load

CLEAN = "Source,Target\nJosé,Zoë Ann\nZoë Ann,Bob\n"
ROWS = CLEAN.partition("\n")[2]

ANY_TEXT = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "spaces at line ends": lambda text: text.replace("\n", " \n"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "code fence": lambda text: f"```text\n{text}\n```\n",
}
TABLES = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "capitals": "SOURCE,TARGET\n" + ROWS,
    "from and to": "from,To\n" + ROWS,
    "longer titles": "Source Node,target_node\n" + ROWS,
    "numbered titles": "node1,node2\n" + ROWS,
    "unknown titles and a weight": "who,whom,weight\n" + ROWS.replace("\n", ",1\n"),
    "other order": "Target,Source\nZoë Ann,José\nBob,Zoë Ann\n",
    "title": "Friends\n" + CLEAN,
    "title from a spreadsheet": "Friends of 2020,\n,\n" + CLEAN,
    "title like a header": "Letters from Oslo to Rome\n" + CLEAN,
    "title like a link": "Exported,2020-01-02\n\n" + CLEAN,
    "title without a header": "Our friends\n" + ROWS,
    "line for Excel": "sep=;\n" + ROWS.replace(",", ";"),
    "empty rows": CLEAN.replace("\n", "\n,\n\n"),
    "quotes": '"Source","Target"\n"José","Zoë Ann"\n"Zoë Ann",Bob\n',
    "stray spaces": ' Source , Target\n José\u00a0, "Zoë Ann" \n"Zoë Ann" ,Bob \n',
    "separators at line ends": CLEAN.replace("\n", ",\n"),
    "a remark over two lines": 'Source,Target,Note\nJosé,Zoë Ann,"x,y\n#z,w"\nZoë Ann,Bob,\n',
    "row numbers": "#,Source,Target\n1,José,Zoë Ann\n2,Zoë Ann,Bob\n",
    "pandas": "\tsource\ttarget\n0\tJosé\tZoë Ann\n1\tZoë Ann\tBob\n",
    "R": '"from" "to"\n"1" "José" "Zoë Ann"\n"2" "Zoë Ann" "Bob"\n',
    "two files joined": "Source,Target\nJosé,Zoë Ann\n\ufeffSource,Target\nZoë Ann,Bob\n",
}


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


@pytest.mark.parametrize("form", FORMATS)
def test_any_format_in_any_encoding_and_with_any_line_end(read, form):
    names = ["1", "2", "3"] if form in NUMBERED else ["José", "Zoë Ann", "Bob"]
    text = WRITERS[form](nx.path_graph(names))
    for way, save in ANY_TEXT.items():
        graph = read(save(text), f"graph.{form}" if form in UNMARKED else "graph")
        assert graph.nodes == tuple(names), way
        assert sorted(map(sorted, graph.links)) == [[0, 1], [1, 2]], way


@pytest.mark.parametrize("way", TABLES)
def test_a_table_as_people_lay_it_out(read, way):
    assert drawn(read(TABLES[way], "links.csv", directed=True)) == "José>Zoë Ann Zoë Ann>Bob"


@pytest.mark.parametrize(
    ("content", "expected", "note"),
    [
        ("a b\nb café".encode("cp1252"), "a-b b-café", "Windows-1252, which gives 'café'"),
        ("Friends\nfrom,to\na,b", "a-b", "skipped 1 line above the table, from 'Friends'"),
        ("node1,node2\na,b", "a-b", "took 'node1 node2' for a header"),
        ("from,to\n#x,b\n# y,c", "#x-b", "read 1 line with # or % first, from line 2, as links"),
        ("a b\n#x b", "a-b", "skipped 1 line with # or % first, from line 2, as comments"),
        ("a b,c\na\u00a0b,c", "a b-c a\u00a0b-c", "no-break space"),
        ("1600000000 1 2", "1600000000-1", "--columns time,source,target"),
    ],
)
def test_a_guess_gets_a_note(read, content, expected, note):
    graph = read(content, directed=False)
    assert drawn(graph) == expected
    assert any(note in remark for remark in graph.notes)


def test_nodes_with_the_names_of_titles_are_no_header(read):
    assert drawn(read("node1,node2\nnode3,node4")) == "node1-node2 node3-node4"


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        ("a Москва".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, "a-Москва"),
        ("a 東京".encode("shift_jis"), "--encoding", {"encoding": "shift_jis"}, "a-東京"),
        ("a José".encode("mac_roman"), "--encoding", {"encoding": "mac_roman"}, "a-José"),
        ("a José".encode("cp850"), "--encoding", {"encoding": "cp850"}, "a-José"),
        ("go on\nfrom to", "line 2.*--columns", {"columns": "source,target"}, "go-on from-to"),
        ("a -> b", "--columns source,_,target", {"columns": "source,_,target"}, "a-b"),
        ("a b\nc", "--input-format adjlist", {"input_format": "adjlist"}, "a-b c"),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    read, content, message, option, expected
):
    with pytest.raises(GraphError, match=message):
        read(content)
    assert drawn(read(content, **option)) == expected


def test_xml_is_read_in_the_encoding_that_it_declares(read):
    content = '<?xml version="1.0" encoding="KOI8-R"?><gexf><graph><node id="Омск"/></graph></gexf>'
    assert read(content.encode("koi8-r")).nodes == ("Омск",)


@pytest.mark.parametrize("encoding", ["klingon", "zlib", "undefined", "", "\0"])
def test_an_unknown_encoding(read, encoding):
    with pytest.raises(GraphError, match="is not a known encoding"):
        read("a b", encoding=encoding)


@pytest.mark.parametrize("packing", ["gzip", "bzip2", "xz"])
def test_packed_streams_that_follow_each_other(read, packing):
    first, second = PACKERS[packing](b"a b c\n"), PACKERS[packing](b"c d\n")
    assert drawn(read(first + second, "graph.adjlist.gz")) == "a-b a-c c-d"
    with pytest.raises(GraphError, match="damaged"):
        read(first + b"?" + second[1:])


def test_a_zip_from_macos_gives_its_file_and_that_files_ending(read):
    members = {"data/": "", "data/g.adjlist": "a b c", "__MACOSX/data/._g.adjlist": "\0"}
    assert drawn(read(zipped(members), "data.zip")) == "a-b a-c"


def test_a_matrix_may_have_its_row_labels_last(tmp_path):
    (tmp_path / "m.csv").write_text("a,b,c,name\n0,2,0,a\n2,0,3,b\n0,3,0,c\n")
    graph = load(tmp_path / "m.csv")
    assert (graph.nodes, graph.links) == (("a", "b", "c"), ((0, 1), (1, 2)))
