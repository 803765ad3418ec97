"""Table I: the four centralities of Example 1, each as shares of its total."""

from peers.lab.experiments.paper.runs import Final
from peers.lab.records.export.text import align

MEASURES = {
    "out_degree": "degree",
    "closeness": "closeness",
    "betweenness": "betweenness",
    "pagerank": "PageRank",
}


def as_text(example: Final) -> str:
    """With the paper's four decimals."""
    return "\n".join(align(_rows(example, ".4f"))) + "\n"


def as_csv(example: Final) -> str:
    return "".join(",".join(row) + "\n" for row in _rows(example, ".8f"))


def _rows(example: Final, style: str) -> list[list[str]]:
    return [
        ["centrality", *example.graph.nodes],
        *(
            [label, *(format(value, style) for value in example.column(column))]
            for column, label in MEASURES.items()
        ),
    ]
