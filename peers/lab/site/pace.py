"""The period of a round under `--pace auto`, which follows the faults in force."""

import bisect
import functools

from peers.lab.world.faults.conditions import Conditions, Quality

_MARGIN_S = 0.0005  # For the turns of the loop between a round's start and a message's departure.
_USUAL_MESSAGE_BYTES = 100
_LOSSY_ROUND_S = 0.01
_MOST_ROUNDS_ON_A_LINK = 4


def automatic_period_s(conditions: Conditions, link_count: int) -> float:
    """The period of `--pace auto`, in which a message crosses most links. It is 0 on ideal ones.

    A period that suited the slowest link would hold up the whole swarm. One that ignored it would
    let the other peers converge afresh after each of its messages. So it may take a few rounds.
    A link counts as its slower direction.
    """
    usual, special = _crossings_s(conditions, conditions.shapings)
    if special:
        # The high median of the special links' times and of `usual` for each other link.
        others = max(0, link_count - len(special))
        middle, quicker = (len(special) + others) // 2, bisect.bisect(special, usual)
        if quicker <= middle < quicker + others:
            median = usual
        else:
            median = special[middle if middle < quicker else middle - others]
        slowest = max(special[-1], usual if others else 0.0)
        usual = max(median, slowest / _MOST_ROUNDS_ON_A_LINK)
    return round(usual + _MARGIN_S, 4) if usual else 0.0


@functools.lru_cache(maxsize=1)
def _crossings_s(conditions: Conditions, shapings: int) -> tuple[float, list[float]]:
    """The usual link's time, and the others' in order. They last until the next shaping."""
    quality, links = conditions.quality, conditions.special_links()
    special = (max(_crossing_s(quality(a, b)), _crossing_s(quality(b, a))) for a, b in links)
    return _crossing_s(conditions.usual_quality()), sorted(special)


def _crossing_s(quality: Quality) -> float:
    """The time within which nearly every message crosses a link, unless it is lost."""
    if quality.loss >= 1:
        return 0.0
    time_s = quality.delay_s + quality.jitter_s * (2 if quality.exponential else 1)
    if quality.bytes_per_s:
        time_s += _USUAL_MESSAGE_BYTES / quality.bytes_per_s
    # A lost state is late by a heartbeat or more, so even instant links then gain from rounds.
    return max(time_s, _LOSSY_ROUND_S) if quality.loss and not quality.delay_s else time_s
