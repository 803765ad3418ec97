"""Trivial Graph Format: nodes with their labels, a line with `#`, and links."""

import re

from topologies.errors import excerpt
from topologies.readers.draft import Draft
from topologies.text import Text

_DIVIDER = re.compile(r"\n#[ \t]*(?:\n|$)")
_HEAD_CHARS = 2**19


def read_tgf(text: Text) -> Draft:
    draft = Draft(text)
    is_link = False
    for number, line in enumerate(map(str.strip, text.lines()), 1):
        if line == "#":
            is_link = True
        elif line and not is_link:
            node, *label = line.split(None, 1)
            draft.add_node(node, "".join(label), number)
        elif line:
            source, *others = line.split(None, 2)
            if not others:
                raise text.error(f"a link needs two nodes, not only {excerpt(line)}", number)
            draft.add_link(source, others[0])
            draft.add_attributes(["label"] if others[1:] else [])
            if draft.keeps_values:
                draft.describe_link(number, {"label": "".join(others[1:])})
    return draft


def is_tgf(text: Text) -> bool:
    """Whether the rows above a lone `#` list the very nodes that the rows below it link."""
    if not (divider := _DIVIDER.search(text.content, 0, _HEAD_CHARS)):
        return False
    nodes = [line.split() for line in text.content[: divider.start()].split("\n") if line.strip()]
    ids = {node[0] for node in nodes}
    if len(ids) < len(nodes) or any(node[0][0] in "#%" for node in nodes):
        return False
    if any(len(node) == 2 and node[1] != node[0] and node[1] in ids for node in nodes):
        return False
    links = [line.split()[:2] for line in text.content[divider.end() :].split("\n") if line.strip()]
    return bool(links) and all(len(link) == 2 and ids.issuperset(link) for link in links)
