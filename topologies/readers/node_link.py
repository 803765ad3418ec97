"""A graph in JSON. Its links may name their nodes by id, by another field or by position."""

import contextlib
import re
from collections import defaultdict
from decimal import Decimal
from typing import Any

from topologies.columns import Columns
from topologies.errors import excerpt
from topologies.graph import counted
from topologies.readers.draft import Draft
from topologies.readers.json_dialects import Lists, find_lists
from topologies.readers.json_values import Number, id_of, line_of, name_of, parse_json
from topologies.text import Text

_POSITION = re.compile(r"(\d{1,18})(?:\.0+)?")
_WEIGHTS = ("weight", "value", "cost")
_ENDS = ("source", "target", "from", "to")
_GROUP = "properties"  # NetJSON has a link's further attributes under this key.
_NO_ATTRIBUTES = (*_ENDS, _GROUP)
_OTHER_IDS = ("key", "node_id")

_Ids = list[str | None]
_Pairs = list[tuple[str, str]]


def read_node_link(text: Text, columns: Columns | None = None) -> Draft:
    draft = Draft(text)
    lists = find_lists(text, parse_json(text), draft, columns)
    pairs = [_ends(text, link, index) for index, link in enumerate(lists.links)]
    draft.weights = sum(not link.keys().isdisjoint(_WEIGHTS) for link in lists.links)
    draft.add_attributes(key for link in lists.links for key in link if key not in _NO_ATTRIBUTES)
    draft.add_attributes(key for link in lists.links if _GROUP in link for key in _values(link))
    if lists.nodes is None:
        draft.labels = {str(end): "" for pair in pairs for end in pair}
        _add_links(draft, lists, pairs)
        return draft

    ends = {end for pair in pairs for end in pair}
    ids = [id_of(node) for node in lists.nodes]
    field, matched = _best_ids(lists.nodes, ids, ends)
    all_numbers = all(isinstance(end, Number) for pair in pairs for end in pair)
    is_keyed = field in _OTHER_IDS and ends <= set(matched)
    if all_numbers and not is_keyed and _by_position(lists, ids, matched, ends, draft):
        if pairs:
            draft.guesses.append('the numbers in links are positions in "nodes"')
        for position, node in enumerate(ids):
            draft.add_node(str(position), _label(lists, position) or str(node or ""))
            _add_place(draft, str(position), lists.nodes[position])
        _add_links(draft, lists, [(_position(a), _position(b)) for a, b in pairs])
        return draft

    if all_numbers and is_keyed and not lists.labels:  # Serial numbers make poor names.
        lists.labels = list(ids)
    if field is not None:
        draft.guesses.append(f"links name their nodes by {excerpt(field)}")
    for position, node in enumerate(matched):
        if node is None:
            raise text.error(f'nodes[{position}] has no "id" or "name"')
        draft.add_node(str(node), _label(lists, position))
        _add_place(draft, str(node), lists.nodes[position])
    _add_links(draft, lists, pairs)
    if missing := ends.difference(matched):
        draft.rename_ends(_equal_numbers(matched, missing))
        draft.rename_ends(_owners(lists.nodes, matched, missing, draft))
        draft.add_unlisted()
    return draft


def _ends(text: Text, link: object, index: int) -> tuple[str, str]:
    if isinstance(link, dict):
        # D3 puts the nodes themselves in a link once it has drawn it.
        source = id_of(link.get("source", link.get("from")))
        target = id_of(link.get("target", link.get("to")))
        if source is not None and target is not None:
            return source, target
    raise text.error(f'the link at position {index} needs a "source" and a "target"')


def _add_links(draft: Draft, lists: Lists, pairs: _Pairs) -> None:
    directions = lists.directions or [None] * len(pairs)
    for (source, target), directed, link in zip(pairs, directions, lists.links, strict=True):
        draft.add_link(str(source), str(target), directed)
        if draft.keeps_values:
            draft.describe_link(line_of(link), _values(link))


def _values(link: dict[str, Any]) -> dict[str, Any]:
    own = {key: value for key, value in link.items() if key not in _NO_ATTRIBUTES}
    return group | own if isinstance(group := link.get(_GROUP), dict) else own


def _add_place(draft: Draft, id: str, node: object) -> None:
    if isinstance(node, dict):
        draft.places.add(id, node)


def _label(lists: Lists, position: int) -> str:
    return str(name_of(lists.labels[position]) or "") if lists.labels else ""


def _best_ids(nodes: list[Any], ids: _Ids, ends: set[str]) -> tuple[str | None, _Ids]:
    """The usual ids, or else the field whose values are distinct and account for more ends."""
    best: tuple[str | None, _Ids] = (None, ids)
    most = len(ends.intersection(ids)) - (None in ids)
    if most == len(ends) or not nodes or not all(isinstance(node, dict) for node in nodes):
        return best
    # Some field may hold a few of the ends by chance, so any but the known ones must hold them all,
    # or most of them if the nodes have no other id.
    for field in dict.fromkeys([*_OTHER_IDS, *nodes[0]]):
        if not all(field in node for node in nodes):
            continue
        values = [name_of(node[field]) for node in nodes]
        distinct = set(values)
        if None in distinct or len(distinct) < len(values):
            continue
        found = len(ends & distinct)
        is_known = field in (*_OTHER_IDS, "name", "label")
        is_text = not isinstance(values[0], Number)
        is_enough = found == len(ends) or (None in ids and 2 * found > len(ends))
        if found > most and (is_known or (ends and is_enough and is_text)):
            best, most = (field, values), found
    return best


def _by_position(lists: Lists, ids: _Ids, matched: _Ids, ends: set[str], draft: Draft) -> bool:
    """Whether numbers in links are places in the list of nodes, as in early D3 and NetworkX."""
    places = {_position(end) for end in ends}
    fit = all(place.isdecimal() and len(place) < 19 and int(place) < len(ids) for place in places)
    numbered = [
        node
        for entry, node in zip(lists.nodes or (), ids, strict=True)
        if node is not None and (not isinstance(entry, dict) or "id" in entry)
        if _POSITION.fullmatch(node.lstrip("-")) or isinstance(node, Number)
    ]
    if not numbered:
        return bool(ids) and (fit or not ends <= set(matched))
    if not fit or all(_position(ids[int(place)] or "") == place for place in places):
        return False
    if missing := places.difference(_position(node) for node in numbered):
        # Otherwise the few that are missing are more likely nodes that the list leaves out.
        chosen = lists.by_networkx or "0" in missing or 2 * len(missing) > len(places)
    else:
        # Since version 2, NetworkX writes an id in a link just as it does in the node.
        are_text = not any(isinstance(node, Number) for node in numbered)
        chosen = lists.by_networkx_1 or (lists.by_networkx and are_text)
    if chosen and len(missing) < len(places):
        draft.notes.append(
            'read the numbers in links as positions in "nodes", as NetworkX 1 and D3 3 '
            "wrote them, and not as ids"
        )
    elif not chosen and not missing:
        draft.guesses.append('the numbers in links are ids, and not positions in "nodes"')
    return chosen


def _position(end: str) -> str:
    whole = _POSITION.fullmatch(end)
    return whole[1] if whole else end


def _equal_numbers(ids: _Ids, missing: set[str]) -> dict[str, str]:
    """For ends such as `2.0`, the id that is the same number."""
    by_value = {_value(node): str(node) for node in ids if isinstance(node, Number)}
    by_value.pop(None, None)
    numbers = (end for end in missing if isinstance(end, Number))
    return {end: by_value[value] for end in numbers if (value := _value(end)) in by_value}


def _value(number: str) -> Decimal | None:
    with contextlib.suppress(ArithmeticError):
        return Decimal(number)
    return None


def _owners(nodes: list[Any], ids: _Ids, missing: set[str], draft: Draft) -> dict[str, str]:
    """For ends among NetJSON's `local_addresses`, the one node that has the address."""
    claims: defaultdict[str, set[str]] = defaultdict(set)
    for node, id in zip(nodes, ids, strict=True):
        addresses = node.get("local_addresses") if isinstance(node, dict) else None
        for address in addresses if isinstance(addresses, list) else ():
            if isinstance(address, str) and address in missing:
                claims[address].add(str(id))
    owners = {address: min(owner) for address, owner in claims.items() if len(owner) == 1}
    if owners:
        draft.guesses.append(f'found {counted(len(owners), "link end")} in "local_addresses"')
    if shared := [address for address in claims if address not in owners]:
        draft.notes.append(
            f"more than one node has the address {excerpt(shared[0])}; "
            "such an address is a node of its own"
        )
    return owners
