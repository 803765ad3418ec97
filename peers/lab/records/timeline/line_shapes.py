"""Whether the lines of a log hold what the page and the charts rely on. More fields are fine."""

from collections.abc import Callable
from typing import Any, cast

from peers.base.errors import InputError
from peers.lab.records.timeline.checker import settings_of
from peers.lab.records.timeline.frames import OPTIONAL_PARTS, PARTS, About

_LARGEST = 1e300


def is_header(header: dict[str, Any]) -> bool:
    return _holds(
        lambda: (
            header["version"] >= 1
            and isinstance(header["directed"], bool)
            and _are(str, header["columns"])
            and _are(str, header["settings"]["measures"])
            and settings_of(cast(About, header))
        )
    )


def is_command(line: dict[str, Any]) -> bool:
    return _holds(lambda: _are_amounts(line["time"]) and isinstance(line["command"], str))


def is_frame(frame: dict[str, Any], line: dict[str, Any], columns: list[str]) -> bool:
    """`frame` is the `line` with the parts that it leaves out, which have been checked before."""
    stale = (frame if "graph" in line else line).keys() & PARTS
    return _holds(
        lambda: (
            _are_amounts(line["time"], line["stats"]["messages"], line["stats"]["dropped"])
            and isinstance(line["settled"], bool)
            and frame.keys() >= set(PARTS).difference(OPTIONAL_PARTS)
            and frame["values"].keys() >= set(columns)
            and all(_is_part(part, frame[part], frame["graph"]) for part in stale)
        )
    )


def _is_part(name: str, part: Any, graph: Any) -> bool:
    count = len(graph["nodes"])

    def peers(places: Any) -> bool:
        return _are(int, places) and all(0 <= place < count for place in places)

    def pairs(rows: Any) -> bool:
        return _are(list, rows) and peers([place for a, b in rows for place in (a, b)])

    match name:
        case "graph":
            nodes = part["nodes"]
            return (
                _are(str, nodes)
                and len(set(nodes)) == count
                and pairs(part["links"])
                and _are_weights(part)
                and ("places" not in part or _are_points(part["places"]["points"], count))
            )
        case "faults":
            everywhere = (part["everywhere"][key] for key in ("delay_s", "jitter_s", "loss"))
            return (
                all(map(peers, [part["crashed"], part["paused"], *part["partitions"]]))
                and pairs(part["cut"])
                and _are(str, part.get("own", []))
                and pairs([each["link"] for each in part["between"]])
                and peers([peer for peer, _ in part.get("skews", [])])
                and _are_amounts(part["churn_per_s"], *everywhere)
                and _are(str, part.get("processes", []))
            )
        case "weights":
            return part is None or all(peers([a, b]) and _are_amounts(w) for a, b, w in part)
        case "suspected":
            return pairs(part)
        case "estimated":
            return _are(str, part)
        case "link_betweenness":
            known = (value for value in part if value is not None)
            return len(part) == len(graph["links"]) and _are_amounts(*known)
        case "judged":
            since = [] if part["since"] is None else [part["since"]]
            return part["by"] in ("check", "time") and _are_amounts(part["grace"], *since)
        case "breach":
            return part is None or (
                _are_amounts(part["time"])
                and isinstance(part["peer"], str | None)
                and isinstance(part["message"], str)
            )
        case "tokens":
            return peers(part)
    return all(isinstance(column, list) and len(column) == count for column in part.values())


def _are(kind: type, items: Any) -> bool:
    return isinstance(items, list) and all(isinstance(item, kind) for item in items)


def _are_points(points: Any, count: int) -> bool:
    known = [point for point in points if point is not None]
    return len(points) == count and all(_are_amounts(abs(x), abs(y)) for x, y in known)


def _are_weights(graph: dict[str, Any]) -> bool:
    lists = [graph[key] for key in ("costs", "strengths") if key in graph]
    whole = [*graph["costs"], graph["cost_scale"]] if "costs" in graph else []
    return (
        all(len(each) == len(graph["links"]) for each in lists)
        and _are(int, whole)
        and all(0 < value < _LARGEST for value in [*whole, *graph.get("strengths", [])])
    )


def _are_amounts(*values: Any) -> bool:
    return all(0 <= value < _LARGEST for value in values)


def _holds(check: Callable[[], object]) -> bool:
    try:
        return bool(check())
    except (AttributeError, InputError, KeyError, TypeError, ValueError):
        return False
