"""A routing daemon lists a link that it cannot use, and gives it an infinite cost."""

from dataclasses import replace

from topologies.attributes import Value, find_title
from topologies.errors import excerpt
from topologies.graph import Graph, counted

_INFINITE = frozenset(["inf", "infinite", "infinity", "∞"])


def without_infinite(graph: Graph, cost: str) -> Graph:
    """`graph` without the links whose `cost` is infinite wherever they are given."""
    name, steps = find_title(cost, list(graph.attributes), "the graph")
    attribute = graph.attributes[name]
    finite = {
        link: [value for value in values if not _is_infinite(value)]
        for link, values in attribute.values.items()
        if any(map(_is_infinite, values))
    }
    if steps or not finite:
        return graph
    gone = {link for link, values in finite.items() if not values}
    # A link that stays keeps a value for each time that it is given.
    mended = {
        link: [values[0] if _is_infinite(value) else value for value in attribute.values[link]]
        for link, values in finite.items()
        if values
    }
    attributes = graph.attributes | {name: replace(attribute, values=attribute.values | mended)}
    attributes = {
        key: replace(each, values={k: v for k, v in each.values.items() if k not in gone})
        for key, each in attributes.items()
    }
    links = tuple(
        link
        for link in graph.links
        if (link if graph.directed else tuple(sorted(link))) not in gone
    )
    title, notes = excerpt(attribute.name), list(graph.notes)
    if gone:
        notes.append(f"left out {counted(len(gone), 'link')} whose {title} is INFINITE")
    if mended:
        notes.append(
            f"kept {counted(len(mended), 'link')} with both a finite and an INFINITE {title}, "
            "at the finite one"
            + ("" if graph.directed else "; --directed tells the two ways apart")
        )
    return replace(graph, links=links, notes=tuple(notes), attributes=attributes)


def _is_infinite(value: Value) -> bool:
    return value.text.lower().removeprefix("+") in _INFINITE
