"""A column of a result, summed up over the peers."""

import statistics
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from peers.peer.core.interface import Value


class Summary(NamedTuple):
    typical: Value
    """The mean of a column of numbers, and the commonest value of any other."""
    least: Value
    most: Value
    distinct: int


def summarise(column: Iterable[Value]) -> Summary:
    """Peers without a value are left out. Only numbers have a least and a most."""
    counts = Counter(value for value in column if value is not None)
    if not counts:
        return Summary(None, None, None, 0)
    numbers = [value for value in counts.elements() if isinstance(value, int | float)]
    if len(numbers) < counts.total():
        return Summary(counts.most_common(1)[0][0], None, None, len(counts))
    numbers = [int(value) if isinstance(value, bool) else value for value in numbers]
    return Summary(statistics.mean(numbers), min(numbers), max(numbers), len(counts))
