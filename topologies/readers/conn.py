"""The connection events of the ONE simulator: rows of `TIME CONN A B up|down`."""

import re
from collections.abc import Iterator

from topologies.errors import excerpt
from topologies.readers.draft import Draft
from topologies.text import Text
from topologies.times import Seconds, parse_time

# The simulator's event files may also tell of messages that are created, sent or removed.
_MESSAGE_ACTIONS = frozenset(["C", "S", "DE", "A", "DR", "R"])
_STATES = {"up": True, "down": False}
_ROW = "TIME CONN A B up|down"
_TABBED = re.compile(r"[^\t]+(?:\t[^\t]+){4}")


def read_connections(text: Text) -> Iterator[tuple[str, str, Seconds, bool]]:
    """The two ends, the time and the new state of each row, in the order of the file."""
    count = 0
    for number, raw in enumerate(text.lines(), 1):
        if not (line := raw.strip()) or line.startswith("#"):
            continue
        # Only with tabs may names hold spaces.
        fields = [each.strip() for each in line.split("\t" if _TABBED.match(line) else None)]
        if (time := parse_time(fields[0])) is None:
            raise text.error(f"{excerpt(fields[0])} is not a time; a row is `{_ROW}`", number)
        if len(fields) > 2 and fields[1] in _MESSAGE_ACTIONS:
            continue
        # A sixth field names a network interface.
        if len(fields) not in (5, 6) or fields[1].upper() != "CONN" or not all(fields[2:4]):
            raise text.error(f"a row is `{_ROW}`, not {excerpt(line)}", number)
        if (up := _STATES.get(fields[4].lower())) is None:
            raise text.error(f"a link goes up or down, not {excerpt(fields[4])}", number)
        count += 1
        yield fields[2], fields[3], time, up
    if not count:
        raise text.error(f"holds no row `{_ROW}`")


def read_conn(text: Text) -> Draft:
    """One graph of every link that ever comes up."""
    draft = Draft(text)
    draft.directed = False
    for a, b, _, up in read_connections(text):
        draft.labels.update({a: "", b: ""})
        if up:
            draft.add_link(a, b)
    draft.notes.append("took every link that ever comes up; --play follows the file's times")
    return draft
