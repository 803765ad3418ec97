"""What the lines of a snapshot log must hold for the page and the charts. More fields are fine."""

from typing import Any, cast

from peers.base.errors import InputError
from peers.lab.records.json_lines import Record
from peers.lab.records.shapes import (
    Fields,
    Shape,
    all_of,
    amount,
    each_field,
    flaw,
    nullable,
    number,
    row,
    sized,
)
from peers.lab.records.timeline.checker import settings_of
from peers.lab.records.timeline.frames import OPTIONAL_PARTS, PARTS, About


def _decide_a_reference(settings: dict[str, Any]) -> bool:
    try:
        settings_of(cast(About, {"settings": settings}))
    except (AttributeError, InputError, KeyError, OverflowError, TypeError, ValueError):
        return False
    return True


HEADER: Fields = {
    "version": all_of(int, lambda version: version >= 1),
    "directed": bool,
    "columns": [str],
    "settings": all_of({"measures": [str]}, _decide_a_reference),
}

_COMMAND = {"time": amount, "command": str}
_SNAPSHOT = {"time": amount, "settled": bool, "stats": {"messages": amount, "dropped": amount}}


class LineCheck:
    """Takes a log's lines in order, since a snapshot leaves out the parts that have not changed."""

    def __init__(self, columns: list[str]) -> None:
        self._columns = columns
        self._parts: Record = {}  # the latest of each

    def flaw_of(self, line: Record) -> str | None:
        match line.get("type"):
            case "command":
                return flaw(line, _COMMAND)
            case "snapshot":
                return flaw(line, _SNAPSHOT) or self._flaw_of_parts(line)
        return None

    def _flaw_of_parts(self, line: Record) -> str | None:
        first, parts = not self._parts, self._parts
        parts |= {part: line[part] for part in PARTS if part in line}
        # The other parts refer to the graph, so a new graph has them all checked again.
        new_graph = first or "graph" in line
        if new_graph and (why := flaw(line, {"graph": _is_graph})):
            return why
        stale = {
            f"{part}?" if part in OPTIONAL_PARTS else part: shape
            for part, shape in _shapes_of_parts(parts["graph"], self._columns).items()
            if new_graph or part in line
        }
        return flaw(parts, stale)


def _is_graph(graph: Any) -> bool:
    if not isinstance(graph, dict) or flaw(graph, {"nodes": [str], "links": list}):
        return False
    nodes, links = len(graph["nodes"]), len(graph["links"])
    cost = all_of(int, amount, lambda weight: weight > 0)
    fields: dict[str, Shape] = {
        "nodes": lambda names: len(set(names)) == nodes,
        "links": [_pair_among(nodes)],
        "strengths?": sized([amount], links),
        "places?": {"points": sized([nullable(row(number, number))], nodes)},
    }
    if "costs" in graph:
        fields |= {"costs": sized([cost], links), "cost_scale": cost}
    return flaw(graph, fields) is None


def _shapes_of_parts(graph: Record, columns: list[str]) -> Fields:
    nodes = len(graph["nodes"])
    peer, pair = _peer_among(nodes), _pair_among(nodes)
    table = each_field(sized(list, nodes))
    return {
        "faults": {
            "crashed": [peer],
            "paused": [peer],
            "liars?": [peer],
            "partitions": [[peer]],
            "cut": [pair],
            "own?": [str],
            "between": [{"link": pair}],
            "skews?": [row(peer, object)],
            "churn_per_s": amount,
            "everywhere": {"delay_s": amount, "jitter_s": amount, "loss": amount},
            "processes?": [str],
        },
        "weights": nullable([row(peer, peer, amount)]),
        "suspected": [pair],
        "tokens": [peer],
        "values": all_of(table, lambda values: values.keys() >= set(columns)),
        "estimated": [str],
        "standard": table,
        "link_betweenness": sized([nullable(amount)], len(graph["links"])),
        "judged": {
            "by": lambda by: by in ("check", "time"),
            "grace": amount,
            "since": nullable(amount),
        },
        "breach": nullable({"time": amount, "peer": str | None, "message": str}),
        "held": bool,
    }


def _peer_among(nodes: int) -> Shape:
    return lambda place: isinstance(place, int) and 0 <= place < nodes


def _pair_among(nodes: int) -> Shape:
    return row(peer := _peer_among(nodes), peer)
