"""Tables with a row of units, without their rows, or without one of their columns."""

import pytest

from tests.support.graph_files import drawn, reader
from topologies import GraphError, load_trace

ROWS = "ash,elm,4\nelm,oak,2.5\n"


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def has_note(graph, words):
    return any(words in note for note in graph.notes)


@pytest.mark.parametrize("header", ["Source,Target,Weight", "baum,nachbar,meter"])
@pytest.mark.parametrize(
    "units", ["-,-", "-,-,m", ",,m", "----,----,----", "[id],[id],[m]", "(id),(id),(m)", "id,id,m"]
)
def test_units_or_a_rule_below_the_header_are_skipped_with_a_note(read, header, units):
    graph = read(f"{header}\n{units}\n{ROWS}")
    assert drawn(graph) == "ash-elm elm-oak"
    assert has_note(graph, "on line 2, as units")


@pytest.mark.parametrize("top", ["wer,wen\n-,-", "from,to\nid,id", "from,to\n======="])
def test_units_above_numbered_nodes(read, top):
    assert drawn(read(f"{top}\n4,5\n5,6")) == "4-5 5-6"


def test_units_give_neither_a_weight_nor_a_time(read, tmp_path):
    metres = read(f"from,to,far\n-,-,m\n{ROWS}", attributes=["far"]).attributes["far (m)"]
    assert metres.read(float) == {(0, 1): [4], (1, 2): [2.5]}
    (tmp_path / "calls.csv").write_text("from,to,time\n-,-,s\na,b,0\nb,c,1\n")
    assert load_trace(tmp_path / "calls.csv", window_s=1).windows == (((0, 1),), ((1, 2),))


def test_a_header_above_its_units_is_not_taken_for_a_title(read):
    graph = read("baum nachbar weit\n[id] [id] [m]\n" + ROWS.replace(",", " "))
    assert graph.reading.attributes == ("weit (m)",)


def test_a_row_that_may_be_units_or_a_link_stays_with_a_note(read):
    graph = read(f"from,to,far\ntree,next,m\n{ROWS}")
    assert drawn(graph) == "tree-next ash-elm elm-oak"
    assert has_note(graph, "remove line 2")


def test_a_weight_without_its_ends_is_not_taken_for_units(read):
    with pytest.raises(GraphError, match="line 2: a link needs a source"):
        read(f"from,to,far\n,,5\n{ROWS}")


@pytest.mark.parametrize(
    "header", ["person,friend", "V1,V2", "follower,followee", "from_id,to_stop", "wer,wen,wann"]
)
def test_a_header_without_rows_gets_a_note(read, header):
    assert has_note(read(header), "the only row")


@pytest.mark.parametrize(
    "content",
    [
        "baum,wann\nash,2020-01-02\nelm,2020-01-02",
        "baum,weight\nash,4\nelm,5",
        "from,metres\n1,40\n2,50",
        "Source,Soil\nash,clay\nelm,sand",
        "Target,Id,Label\nash,0,x\nelm,1,y",
        "ash,2.5\nelm,2.5",
    ],
)
def test_a_deleted_column_of_ends_gets_a_note_that_columns_settle(read, content):
    assert has_note(read(content), "may be missing")
    assert not has_note(read(content, columns="source,target"), "may be missing")


@pytest.mark.parametrize(
    "content",
    [
        *("ash,elm", "a b", "x y", "r1 r2", "ash,4\nelm,5", "1.1 1.2\n1.3 1.4"),
        *("source a\nsource b", "source a\na b", "from,to\nash,2.5", "from,to\n+,-\n-,="),
        *("from,to\nroot,1\n1,2\n2,3", "from,to\n(a),(b)\n(c),(d)"),
    ],
)
def test_whole_tables_that_look_alike_get_no_note(read, content):
    graph = read(content, directed=True)
    assert len(graph.links) == sum(line != "from,to" for line in content.splitlines())
    assert graph.notes == ()
