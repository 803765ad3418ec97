"""From the words of `--only` to the commands that a schedule may use."""

from collections.abc import Sequence

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.lab.experiments.chaos.schedule import VERBS, EventMix
from peers.lab.settings import Settings
from peers.lab.world.commands import Trait, verbs_with

TOPOLOGY = verbs_with(Trait.CHANGES_GRAPH)

_WORDS = tuple(dict.fromkeys(verb.split()[0] for verb in VERBS))
# `wipe` is a keyword of `restart`, but it is drawn and named as an event of its own.
_ONLY_IF_NAMED = (*verbs_with(Trait.ONLY_IF_NAMED), "wipe")


def usual_verbs(settings: Settings) -> tuple[str, ...]:
    """Those that are drawn when none are named."""
    if settings.algorithm is None:
        return EventMix.verbs
    return tuple(verb for verb in VERBS if verb not in _ONLY_IF_NAMED)


def verbs_named(named: Sequence[str]) -> tuple[str, ...]:
    """`link` stands for all its verbs. `tell` may be named, but inputs are drawn in any case."""
    for word in named:
        _require_known(word, [*_WORDS, "tell"])
    return tuple(verb for verb in VERBS if verb.split()[0] in named)


def verbs_chosen(words: Sequence[str], settings: Settings) -> tuple[str, ...]:
    """Those that are named, or else the usual ones without those that `no-` leaves out."""
    named = [word for word in words if not word.startswith("no-")]
    if "topology" in named:
        raise InputError("--only: `topology` can only be left out, as `no-topology`")
    added = verbs_named(named)
    if len(named) == len(words):
        return added
    left_out = {verb for word in words if word not in named for verb in _left_out_by(word)}
    for word in named:
        if word not in (*_ONLY_IF_NAMED, "tell"):
            raise InputError(
                f"--only: {word!r} cannot stand beside a word with `no-`; "
                "name either the events to draw or those to leave out"
            )
    wanted = {*usual_verbs(settings), *added} - left_out
    return tuple(verb for verb in VERBS if verb in wanted)


def _left_out_by(word: str) -> tuple[str, ...]:
    if word == "no-tell":
        raise InputError("--only: the inputs of a `workload` cannot be left out")
    _require_known(word, [f"no-{each}" for each in (*_WORDS, "topology")])
    return TOPOLOGY if word == "no-topology" else verbs_named([word.removeprefix("no-")])


def _require_known(word: str, known: list[str]) -> None:
    if word not in known:
        raise InputError(f"--only: unknown event {word!r}; {suggest(word, known)}")
