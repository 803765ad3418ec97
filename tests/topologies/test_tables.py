"""Headers, ends and separators that have to be worked out from the rows."""

import csv
import sys
import zipfile
from datetime import datetime
from io import BytesIO

import networkx as nx
import openpyxl
import pytest

from tests.support.graph_files import drawn, reader, zipped
from topologies import GraphError, limits, load, load_trace

ROWS = "ash,elm\nelm,oak\n"
PATH = "ash-elm elm-oak"


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def numbered(first):
    return f"{first},ash,elm\n{first + 1},elm,oak\n"


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"{header}\n{ROWS}"
            for header in (
                *("Parent,Child", "V1,V2", "follower,followee", "citing,cited", "tree_a,tree_b"),
                *("user_id,friend_id", "FromCity,ToCity", ":START_ID(Tree),:END_ID(Tree)"),
                *("Vertex 1,Vertex 2", "Interactor A,Interactor B", "nodea,nodeb"),
            )
        ),
        "baum,nachbar,meter\nash,elm,4\nelm,oak,2.5\n",
        "baum,nachbar,wann\nash,elm,2020-01-02\nelm,oak,2020-01-03\n",
        "baum,nachbar,wann\nash,elm,2 Jan 2020\nelm,oak,03-Jan-20\n",
        'baum,nachbar,wann\nash,elm,"January 2, 2020"\nelm,oak,"Jan 3, 2020"\n',
        *(f"{header}\n{numbered(0)}" for header in (",baum,nachbar", ",0,1", "Unnamed: 0,a,b")),
        *(f"{header}\n{numbered(70)}" for header in ("ts,src_host,dst_host", "edge_id,who,whom")),
        "tree,shade,kind,m\nash,elm,tree,1\nelm,oak,shade,2\n",
        "baum,,nachbar,meter\nash,,elm,4\nelm,,oak,5\n",
        "nr,baum,nachbar\n" + numbered(1),
        "to_tree,kind,from_tree\nelm,x,ash\noak,y,elm\n",
        "park,soil,tree1,tree2\nn,clay,ash,elm\ns,sand,elm,oak\n",
        '"V1" "V2"\n"1" "ash" "elm"\n"2" "elm" "oak"\n',
        "Survey results\nTree Neighbour Metres\nash elm 4\nelm oak 5\n",
        "2020-01-02,ash,elm\n2020-01-03,elm,oak\n",
        numbered(1),
        "ash shades elm\nelm shades oak\n",
    ],
)
def test_the_header_and_the_ends_are_found_with_a_note(read, content):
    graph = read(content, directed=True)
    assert drawn(graph) == "ash>elm elm>oak"
    assert any(note.startswith("took") for note in graph.notes)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("wer,wen\n4,5\n5,6", "4-5 5-6"),
        (",a,b\n0,4,5\n1,5,6", "4-5 5-6"),
        (",a,b,c\n0,0,1,0\n1,1,0,1\n2,0,1,0", "a-b b-c"),
        ("id,u,v,length\n1,1,2,9\n2,2,3,9", "1-2 2-3"),
        ("id,parent,weight\n1,0,5\n2,1,1\n3,1,0", "1-0 2-1 3-1"),
        ("id,name,boss_id\n1,Al,3\n2,Bo,1", "1-3 2-1"),
        ("user,item,start,end\n1,70,3,4\n2,70,5,6", "1-70 2-70"),
        ('"","V1","V2","V3"\n"1",0,0,1\n"2",0,0,0\n"3",1,0,0', "1-3 2"),
    ],
)
def test_numbered_nodes_under_unknown_titles(read, content, expected):
    assert drawn(read(content)) == expected


@pytest.mark.parametrize(
    "content",
    [
        "root 1\n1 2",
        "hub top\n1 2\nhub2 hub",
        "parent child\nchild toy",
        "r1 r2\nr3 r4",
        "a b\nc d",
        "10.0.0.1 10.0.0.2\n10.0.0.3 10.0.0.4\n10.0.0.4 10.0.0.5",
        "0,1\n1,2",
        "# links\na,b\nb,c",
        "# 1\n1 2\n# 2\n2 3",
        "1 2\n2 3\n#\n1 3",
        "gi|1 gi|2\ngi|2 gi|3",
        "Ann Lee,Bo Chen\nBo Chen,Cy Diaz",
        "left right\n" + "".join(f"{i} {i + 1}\n" for i in range(1500)) + "9 right",
    ],
)
def test_links_that_resemble_something_else_stay_links_without_a_note(read, content):
    graph = read(content, directed=True)
    assert len(graph.links) == sum(line[0] != "#" for line in content.splitlines())
    assert graph.notes == ()


@pytest.mark.parametrize(
    ("content", "note", "option", "expected"),
    [
        ("baum,nachbar\n" + ROWS, "give --header", {"header": True}, PATH),
        ("0,1\n" + ROWS, "give --header", {"header": True}, PATH),
        ("0,1\n7,8\n8,9", "give --header", {"header": True}, "7-8 8-9"),
        ("3 2\n1 2\n2 3", "nodes and links, give --header", {"header": True}, "1-2 2-3"),
        ("head,tail\n" + ROWS, "give --no-header", {"header": False}, f"head-tail {PATH}"),
        ("4 3\n0 1\n1 2\n2 3", "give --no-header", {"header": False}, "4-3 0-1 1-2 2-3"),
        ("a;b;c\nb;d;e", "adjlist", {"input_format": "adjlist"}, "a-b a-c b-d b-e"),
        ("1 x 2\n2 x 3\n3 x 4", "source,_,target", {"columns": "source,_,target"}, "1-2 2-3 3-4"),
        ("from,to,type\na,b,Gerichtet", "the Type 'Gerichtet'", {"directed": True}, "a>b"),
    ],
)
def test_a_doubt_gets_a_note_whose_advice_works(read, content, note, option, expected):
    assert any(note in remark for remark in read(content).notes)
    settled = read(content, **option)
    assert drawn(settled) == expected
    assert not any(note in remark for remark in settled.notes)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("# AS links\n7|8|-1\n8|9|0", {}, "7-8 8-9"),
        ("Le Mans|St Malo\nSt Malo|Le Havre", {}, "Le Mans-St Malo St Malo-Le Havre"),
        ("Rome,IT Oslo,NO 2\nOslo,NO Riga,LV 1", {}, "Rome,IT-Oslo,NO Oslo,NO-Riga,LV"),
        ("('a', 'b, c')\n('b, c', 7),", {}, "a-b, c b, c-7"),
        ("a,1 b,2", {"separator": "space"}, "a,1-b,2"),
        ("from:to\na b:c", {"separator": ":"}, "a b-c"),
        ("a b\tc,d", {"separator": "\\t"}, "a b-c,d"),
        ("from,to\n" + ROWS, {"header": False}, f"from-to {PATH}"),
        ("go on\nfrom to\na b", {"header": True}, "a-b"),
        ("node others\na b c", {"header": True, "input_format": "adjlist"}, "a-b a-c"),
    ],
)
def test_separators_and_what_the_caller_settles(read, content, options, expected):
    assert drawn(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("ID;Label;Age\n7;ash;90\n8;elm;40", {}, "line 1: .* a table of nodes"),
        ("name,lat,lon\nash,1.5,2.5\nelm,3.5,4.5", {}, "a table of nodes"),
        ("a b {}\nRed Oak b {'x': 1, 'y': 2}", {}, "line 2: .*names hold spaces"),
        ("a b", {"separator": "ab"}, "--separator takes"),
        ("graph { a }", {"header": True}, "is DOT, and --header"),
        ("3 2\n2\n1 3", {"input_format": "metis"}, "cut short"),
        ("a 2\nb {}", {}, "promises 2 neighbours"),
        ("dl nr=2 nc=1\ndata:\n1\n0", {}, "UCINET DL is read only with"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, r"\.xls workbook"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(GraphError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("% weights\n4 2 011\n9 2 5\n9 1 5 4 7\n9\n9 2 7", "1-2 2-4 3"),
        ("4 2\n3\n\n1 4\n3", "1-3 3-4 2"),
        ("# ash\nelm\n# elm\noak", PATH),
        ("5 2\n0 1 0.5\n1 2 0.5", "0-1 1-2 3 4"),
        ("3\n2\n1 2\n2 3", "1-2 2-3"),
        ("4\n1 2 3\n2 1\n3 1", "1-2 1-3 4"),
        ("3 3 2\n1 2\n2 3", "1-2 2-3"),
        ("3 1\n1 http://a\n2 http://b\n3 http://c\n3 1", "3-1 2"),
        ("*tie data\nfrom to talk\na b 1\nb c 0", "a>b c"),
        ("dl n=3\nlabels:\nash,elm,oak\ndata:\n0 1 0\n1 0 1\n0 1 0", PATH),
        ("DL N=2\nlabels embedded\ndata:\na b\na 0 1\nb 0 0", "a>b"),
        ("dl n = 4, format = nodelist1\ndata:\n1 2 3\n4", "1>2 1>3 4"),
    ],
)
def test_formats_that_look_like_edge_lists(read, content, expected):
    assert drawn(read(content)) == expected


@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_adjlist, nx.write_multiline_adjlist])
def test_tuples_as_networkx_writes_them(tmp_path, write):
    grid = nx.grid_2d_graph(3, 4)
    nx.set_edge_attributes(grid, (1, 2), "bend")
    write(grid, tmp_path / "grid")
    graph = load(tmp_path / "grid")
    found = nx.Graph((graph.nodes[a], graph.nodes[b]) for a, b in graph.links)
    assert nx.utils.edges_equal(found.edges, nx.relabel_nodes(grid, str).edges)


@pytest.mark.parametrize(
    "content", ["7,8.0\n8,9", "a b.\nb c", "a ｂ\nb c", "Ash,elm\nash,oak", "graph { Ash -- ash }"]
)
def test_twin_names_get_a_note(read, content):
    assert read(content).notes[-1].startswith("kept ")


def test_row_numbers_before_numbered_nodes_get_a_note(read):
    content = "".join(f"{row},{row % 4},{(row + 1) % 4}\n" for row in range(12))
    assert any("--columns _,source,target" in note for note in read(content).notes)
    assert drawn(read(content, columns="_,source,target")) == "0-1 1-2 2-3 3-0"


@pytest.mark.parametrize(
    "content", ["al bo 4\ncy di 5\ndi ed 6", "r0 r4 author\nr1 r2 kin\nr1 r3 kin"]
)
def test_a_lone_first_link_with_a_further_column_is_no_header(read, content):
    graph = read(content)
    assert len(graph.links) == 3
    assert not any("header" in note for note in graph.notes)


def test_a_long_quoted_field(read):
    limit = csv.field_size_limit()
    assert drawn(read(f'from,to,shape\nash,elm,"{"1 2, " * limit}"\nelm,oak,')) == PATH
    assert csv.field_size_limit() == limit


def test_times_by_a_header_and_as_spreadsheets_write_them(tmp_path):
    file = tmp_path / "calls.csv"
    file.write_text("call_time,caller,callee\n2020/1/2 9:00,a,b\n2020.01.04 08:00:30,b,c\n")
    trace = load_trace(file, window_s=86400)
    assert (trace.start, trace.windows) == (1577955600, (((0, 1),), ((1, 2),)))
    with pytest.raises(GraphError, match="use --columns time,source,target"):
        load_trace(file, columns="source,target,time", window_s=1)
    file.write_text("a b 44000.5\nb c 44002.5\n")
    notes = load_trace(file, columns="source,target,time", window_s=86400).graph.notes
    assert "spreadsheet's days" in notes[-1]
    with pytest.raises(GraphError, match="no header names a time"):
        load_trace(file, window_s=1)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(output := BytesIO())
    return output.getvalue()


def test_a_workbook_gives_its_sheet_of_links(read, tmp_path):
    rows = [["Trees"], [], [None, "From", "To"], [None, "a; b", 2.0], [None, 2, "c, d"]]
    graph = read(workbook(Nodes=[["Id"], ["a"]], Edges=rows))
    assert drawn(graph) == "a; b-2 2-c, d"
    assert graph.notes[0].startswith("read the sheet 'Edges'")
    assert drawn(read(workbook(M=[[None, "a", "b"], ["a", None, 1], ["b"]]))) == "a>b"
    dated = workbook(Calls=[["from", "to", "date"], ["a", "b", datetime(2020, 1, 2)]])
    (tmp_path / "calls.xlsx").write_bytes(dated)
    assert load_trace(tmp_path / "calls.xlsx", window_s=1).start == 1577923200


def test_a_workbook_keeps_to_the_limits(read, monkeypatch):
    book = workbook(Links=[["a", "b"]])
    with zipfile.ZipFile(BytesIO(book)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    monkeypatch.setattr(limits, "FREE_BYTES", 2**16)
    with pytest.raises(GraphError, match="unpacks to more than"):
        read(zipped(parts | {"xl/styles.xml": b" " * 2**22}))
    with pytest.raises(GraphError, match="XML entities"):
        read(zipped(parts | {"xl/styles.xml": b'<!DOCTYPE a [<!ENTITY b "c">]><a/>'}))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(GraphError, match="pip install openpyxl"):
        read(book)
