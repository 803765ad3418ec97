"""Cytoscape's SIF: a node, a kind of relation, and the nodes that it has that relation with."""

from topologies.readers.draft import Draft
from topologies.text import Text


def read_sif(text: Text) -> Draft:
    draft = Draft(text)
    separator = "\t" if "\t" in text.content else None  # Only with tabs may names hold spaces.
    for number, line in enumerate(text.lines(), 1):
        fields = [field for field in map(str.strip, line.split(separator)) if field]
        if len(fields) == 2:
            cause = "a line of SIF has a relation between its source and its target"
            raise text.error(f"{cause}; for an edge list, use --input-format edgelist", number)
        draft.labels.update(dict.fromkeys(fields[:1] + fields[2:], ""))
        for target in fields[2:]:
            draft.add_link(fields[0], target)
            draft.add_attributes(["interaction"])
            if draft.keeps_values:
                draft.describe_link(number, {"interaction": fields[1]})
    return draft
