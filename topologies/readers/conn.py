"""The connection events of the ONE simulator: rows of `TIME CONN A B up|down`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple

from topologies.errors import excerpt
from topologies.graph import counted
from topologies.readers.draft import Draft
from topologies.text import Text
from topologies.times import Contact, Seconds, parse_time

# The simulator's event files may also tell of messages that are created, sent or removed.
_MESSAGE_ACTIONS = frozenset(["C", "S", "DE", "A", "DR", "R"])
_STATES = {"up": True, "down": False}
_ROW = "TIME CONN A B up|down"
_TABBED = re.compile(r"[^\t]+(?:\t[^\t]+){4}")


class Connection(NamedTuple):
    """One row."""

    time: Seconds
    ends: tuple[str, str]
    interface: str
    up: bool
    line: int


def read_connections(text: Text) -> Iterator[Connection]:
    """The rows about links, in the order of the file."""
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
        yield Connection(time, (fields[2], fields[3]), "".join(fields[5:]), up, number)
    if not count:
        raise text.error(f"holds no row `{_ROW}`")


def pair_up(rows: Iterable[Connection]) -> tuple[list[Contact], list[str]]:
    """The contacts of the rows, and notes on those rows that have no partner.

    Contacts of one link may overlap, so a `down` ends only one: the latest that is written as it
    is, or else the latest of the link. An `up` that is left over lasts for ever, unless a later
    one that is written alike has ended. It is then taken for a repeat, and ends with that one.
    """
    by_link: defaultdict[frozenset[str], list[Connection]] = defaultdict(list)
    for row in sorted(rows, key=attrgetter("time")):
        by_link[frozenset(row.ends)].append(row)
    pairing = _Pairing()
    for of_link in by_link.values():
        pairing.add_link(of_link)
    notes = [
        f"{counted(len(lines), 'row')} {what}, as on line {min(lines):,}"
        for lines, what in (
            (pairing.repeats, "of `up` had no `down` of its own, and ended with the next contact"),
            (pairing.strays, "of `down` found the link down already, and changed nothing"),
        )
        if lines
    ]
    return pairing.contacts, notes


class _Pairing:
    def __init__(self) -> None:
        self.contacts: list[Contact] = []
        self.repeats: list[int] = []  # Lines.
        self.strays: list[int] = []

    def add_link(self, rows: list[Connection]) -> None:
        """`rows` are all those of one link, in order of time."""
        stacks: defaultdict[object, list[Connection]] = defaultdict(list)  # Of open contacts.
        early: defaultdict[Seconds, list[int]] = defaultdict(list)  # Lines of `down`, by time.
        next_end: dict[Connection, Seconds] = {}
        for row in rows:
            stack = stacks[row.ends, row.interface]
            if row.up and early.get(row.time):  # Sorting puts an instant's `down` before its `up`.
                early[row.time].pop()
                self.contacts.append((*row.ends, row.time, row.time))
            elif row.up:
                stack.append(row)
            elif stack := stack or max(stacks.values(), key=_latest):
                start = stack.pop().time
                self.contacts.append((*row.ends, start, row.time))
                if stack and start < row.time:
                    next_end.setdefault(stack[-1], row.time)
            else:
                early[row.time].append(row.line)
        self.strays += [line for lines in early.values() for line in lines]
        for stack in stacks.values():
            end = None
            for row in reversed(stack):
                end = next_end.get(row, end)
                self.contacts.append((*row.ends, row.time, end))
                self.repeats += [] if end is None else [row.line]


def _latest(stack: list[Connection]) -> list[Seconds]:
    return [row.time for row in stack[-1:]]


def read_conn(text: Text) -> Draft:
    """One graph of every link that ever comes up."""
    draft = Draft(text)
    draft.directed = False
    for _, (a, b), _, up, _ in read_connections(text):
        draft.labels.update({a: "", b: ""})
        if up:
            draft.add_link(a, b)
    draft.notes.append("took every link that ever comes up; --play follows the file's times")
    return draft
