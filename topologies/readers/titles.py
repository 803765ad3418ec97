"""What the title of a column says of it, judged by the words that the title is made of."""

import re
from itertools import combinations

from topologies.columns import Columns

_WORD = re.compile(r"[A-Z]{2,}(?![a-z])|[A-Z]?[^\W\dA-Z_]+|[A-Z]|\d+")
_SOURCES = {"source", "src", "from", "origin", "orig", "sender", "start", "von", "origen"}
_TARGETS = {"target", "tgt", "trg", "dst", "dest", "destination", "to", "receiver", "recipient"}
_TARGETS |= {"end", "stop", "sink", "nach", "destino", "cible", "ziel"}
_ROLES = {
    *((source, target) for source in (*_SOURCES, "quelle") for target in _TARGETS),
    *(("parent", "child"), ("head", "tail"), ("left", "right"), ("first", "second")),
    *(("subject", "object"), ("ego", "alter"), ("pre", "post"), ("bait", "prey")),
    *(("local", "remote"), ("local", "peer"), ("node", "peer")),
    *((own, other) for own in ("router", "node") for other in ("neighbor", "neighbour")),
}
_COUNTERS = {tuple(pair) for pair in ("12", "01", "ab", "ij", "uv", "xy")}
_RELATION = re.compile(r"(\w{3,})(?:[eo]r \1e[ed]|ing \1ed)")  # follower followee, citing cited

IDS = {"id", "ids", "index", "idx", "key", "no", "nr", "number", "row", "unnamed"}
NAMES = {"name", "label", "title"}
NODES = {"node", "vertex", "user", "person", "actor", "author", "character", "gene", "protein"}
TIMES = {"t", "ts", "time", "timestamp", "unixtime", "unixts", "date", "datetime", "year", "day"}
PLACES = {"lat", "latitude", "lon", "lng", "long", "longitude"}
MEASURES = {"weight", "value", "count", "score", "cost", "distance", "length", "type"}
_OF_TIME = TIMES | {"at", "contact", "s", "sec", "seconds", "ms", "us", "ns", "utc"}
_BOUNDS = dict.fromkeys(
    ("start", "started", "tstart", "begin", "onset", "since", "firstseen"), "start"
)
_BOUNDS |= dict.fromkeys(("end", "ended", "tend", "stop", "finish", "terminus", "until"), "end")
_BOUNDS["lastseen"] = "end"
_WEAK_BOUNDS = dict.fromkeys(("from", "first", "up", "on"), "start")
_WEAK_BOUNDS |= dict.fromkeys(("to", "last", "down", "off"), "end")
_PLAIN_STEMS = {"v", "x", "var", "col", "column", "field"}
_TITLE_WORDS = IDS | NAMES | NODES | TIMES | PLACES | MEASURES | _SOURCES | _TARGETS


def words_of(title: str) -> list[str]:
    """`from`, `stop` and `id` for `from_stop_id`, `FromStopID` or `:FROM STOP ID`."""
    return [word.lower() for word in _WORD.findall(title[:100])]


def is_about(title: str, kind: set[str]) -> bool:
    return not kind.isdisjoint(words_of(title))


def is_end_title(title: str) -> bool:
    """Whether a title such as `Source` or `to` names one end of a link, and says nothing else."""
    return title.lower() in ("source", "src", "from", "target", "tgt", "dst", "to")


def may_name_nodes(title: str) -> bool:
    """Whether a title is one that a column of nodes has, such as `boss_id`, `user` or `parent`."""
    return is_about(title, IDS | NODES | {word for role in _ROLES for word in role})


def is_time_title(title: str) -> bool:
    words = words_of(title)
    return bool(words) and (words[-1] in TIMES or words[0] in TIMES or "".join(words) in TIMES)


def timed_columns(titles: list[str], known: Columns) -> Columns | None:
    """`known` with the columns whose titles make them a time, or a start and an end."""
    if known.time is not None:
        return known
    ends = {known.source: "source", known.target: "target"}
    titles = ["" if at in ends else title for at, title in enumerate(titles)]
    if contact := _contact_times(titles):
        return Columns.of(ends | dict(zip(contact, ("start", "end"), strict=True)))
    time = next((at for at, title in enumerate(titles) if is_time_title(title)), None)
    return None if time is None else Columns.of(ends | {time: "time"})


def _contact_times(titles: list[str]) -> tuple[int, int] | None:
    """The columns of a contact's start and end: `start` and `end`, or `t_on` and `t_off`."""
    kinds = [_kind_of_time(title) for title in titles[:40]]
    start = next((kinds.index(kind) for kind in ("time", "start") if kind in kinds), None)
    if start is None or "end" not in kinds or {"time", "start"} <= set(kinds):
        return None
    return start, kinds.index("end")


def _kind_of_time(title: str) -> str:
    """`up` and `down` may count bytes, so such words need another that speaks of time."""
    word = "".join(word for word in words_of(title) if word not in _OF_TIME).removesuffix("time")
    if is_time_title(title):
        return _BOUNDS.get(word) or _WEAK_BOUNDS.get(word, "" if word else "time")
    return _BOUNDS.get(word, "")


def paired(titles: list[str]) -> list[tuple[int, int]]:
    """The columns whose titles are alike but for opposite words, each pair with its source first.

    Examples are `src_ip` and `dst_ip`, `node_a` and `node_b`, and `X1` and `X2`.
    """
    words = [words_of(title) for title in titles[:40]]
    pairs = []
    for one, other in combinations(range(len(words)), 2):
        if _are_opposite(words[one], words[other]):
            pairs.append((one, other))
        elif _are_opposite(words[other], words[one]):
            is_stated = not _SOURCES.isdisjoint(words[other])
            pairs.append((other, one) if is_stated else (one, other))
    return pairs


def _are_opposite(source: list[str], target: list[str]) -> bool:
    if len(source) != len(target):
        return False
    differing = [(a, b) for a, b in zip(source, target, strict=True) if a != b]
    if len(differing) != 1:
        return False
    (a, b), has_stem = differing[0], len(source) > 1
    if (a, b) in _COUNTERS:
        return has_stem or not a.isdigit()
    if a[:-1] == b[:-1] and a[:-1] in NODES | IDS | NAMES:  # nodea nodeb
        return (a[-1], b[-1]) in _COUNTERS
    return (a, b) in _ROLES or _RELATION.fullmatch(f"{a} {b}") is not None


def are_titles_by_themselves(row: list[str]) -> bool:
    """Whether a row has the words of a header, when there is no other row to compare it with."""
    words = {word for field in row[:40] for word in words_of(field)}
    if all(field[-1:].isdigit() for field in row):  # `V1 V2` are titles, and `r1 r2` are names.
        return not words.isdisjoint(_TITLE_WORDS | _PLAIN_STEMS)
    return any(len(word) > 1 for word in words & _TITLE_WORDS) or look_like_titles(row, [])


def look_like_titles(first: list[str], below: list[list[str]]) -> bool:
    """Whether the words of a row are those of titles, and unlike the words of the rows below."""
    samples = [words_of(field) for row in below[:30] for field in row[:40]]
    used = {word for words in samples for word in words}
    for pair in paired(first):
        source, target = (words_of(first[at]) for at in pair)
        stem = {word for word in source if word in target}
        is_counted = (*(set(source) - stem), *(set(target) - stem)) in _COUNTERS
        if not is_counted:
            if not used.issuperset(source) and used.isdisjoint({*source, *target} - stem):
                return True
        elif stem and used.isdisjoint(stem):
            # `BRCA1 BRCA2` is a link if other names are numbered too.
            names = [row[pair[0]] for row in below[:30] if pair[0] < len(row)]
            is_usual = 3 * sum(name[-1:].isdigit() and not name.isdigit() for name in names) > len(
                names
            )
            if stem & (_TITLE_WORDS | _PLAIN_STEMS) or not (
                is_usual and any(map(str.isdigit, source))
            ):
                return True
        elif not stem and len(source[0]) > 1:
            return True
    telling = _TITLE_WORDS - used
    marked = [bool(words := words_of(field)) and words[-1] in telling for field in first[:2]]
    has_id = any(words_of(field)[-1:] == ["id"] for field in first) and "id" in telling
    # In a further column, `author` may well be a kind of link, but `weight` is a title.
    has_detail = any(set(words_of(field)[-1:]) & (telling - NODES) for field in first[2:])
    return has_id or all(marked) or has_detail
