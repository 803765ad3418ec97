"""Formulas, errors and merged cells in workbooks."""

import re
import zipfile
from io import BytesIO

import openpyxl
import pytest

from tests.support.graph_files import drawn, reader
from topologies import GraphError

TOP = [["from", "to", "km"], ["ash", "elm", 2]]


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def workbook(rows, merged=(), cached=None, kind="n"):
    """`cached` becomes the latest value of every formula."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(saved := BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(output := BytesIO(), "w") as new:
        for part in old.namelist():
            content = old.read(part).decode()
            if cached is not None:
                formula = rf' t="{kind}">\1<v>{cached}</v>'
                content = re.sub(r">(<f>[^<]*</f>)<v(?: ?/>|></v>)", formula, content)
            new.writestr(part, content)
    return output.getvalue()


@pytest.mark.parametrize(
    ("row", "cached", "cause"),
    [
        (["=B2", "=A2"], None, "2 cells without a value, such as a formula .* in A3"),
        (["=B2", "oak"], "0", "never computed in A3"),
        (["oak", "#NAME?", 1], None, r"the error #NAME\? in B3"),
    ],
)
def test_a_node_without_a_value_is_refused_with_its_cell(read, row, cached, cause):
    with pytest.raises(GraphError, match=cause):
        read(workbook([*TOP, row], cached=cached))


def test_the_ends_need_not_come_first(read):
    with pytest.raises(GraphError, match="#REF! in D2"):
        read(workbook([["id", "km", "source", "target"], [1, 2, "ash", "#REF!"]]))


@pytest.mark.parametrize("cell", ["#DIV/0!", "=C2*2"])
def test_another_cell_without_a_value_is_noted_and_is_no_number(read, cell):
    graph = read(workbook([*TOP, ["elm", "oak", cell]]), attributes=["km"])
    assert drawn(graph) == "ash-elm elm-oak"
    assert "in C3" in graph.notes[0]
    with pytest.raises(GraphError, match="in C3"):
        graph.attributes["km"].read(float)


def test_a_formula_may_give_empty_text(read):
    assert drawn(read(workbook([*TOP, ['=""', '=""']], cached="", kind="str"))) == "ash-elm"


@pytest.mark.parametrize(
    ("cached", "shown"), [(1.1 + 2.2, 3.3), (1.1 - 1, 0.1), (0.7 / 0.1, 7), (1 / 3, 1 / 3)]
)
def test_a_computed_number_loses_its_noise(read, cached, shown):
    graph = read(workbook([*TOP, ["elm", "oak", "=X1"]], cached=cached), attributes=["km"])
    assert graph.attributes["km"].read(float)[1, 2] == [shown]


def test_a_merged_cell_counts_for_each_of_its_rows_but_a_title_does_not(read):
    rows = [["Trees"], TOP[0], [], TOP[1], [None, "oak"], ["fir", None, 5]]
    merged = ["A1:C1", "A2:A3", "B2:B3", "A4:A5", "C4:C5", "B5:B6"]
    graph = read(workbook(rows, merged), attributes=["km"])
    assert drawn(graph) == "ash-elm ash-oak fir-oak"
    assert list(graph.attributes["km"].read(float).values()) == [[2], [2], [5]]
