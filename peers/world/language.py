"""The parser of control commands. It checks the words; `World` checks that they make sense."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace

from peers.base import units
from peers.base.errors import InputError
from peers.base.suggestions import suggest

USAGE = {
    "link add": ("A B", "add a link, from A to B on a digraph"),
    "link remove": ("A B", "remove a link"),
    "join": ("A [B ...]", "add peer A, with links to B ..."),
    "leave": ("A", "remove a peer and its links"),
    "churn": ("5/s|off", "change random links at this rate"),
    "tick": ("", "average the links into the persistent graph"),
    "delay": ("20ms [jitter 5ms] [uniform|exponential] [between A B]", "delay messages"),
    "loss": ("10% [between A B]", "lose messages"),
    "duplicate": ("5% [between A B]", "deliver messages twice"),
    "bandwidth": ("1MB/s [between A B]", "limit each direction of a link"),
    "cut": ("A B [oneway]", "silence a link, or only what A sends to B"),
    "partition": ("A [B ...]", "part these peers from the rest"),
    "heal": ("", "undo every cut and partition"),
    "crash": ("A", "stop a peer and lose its state"),
    "restart": ("A", "start a crashed peer afresh"),
    "pause": ("A", "freeze a peer and keep its state"),
    "resume": ("A", "let a paused peer go on"),
    "wait": ("2s", "let time pass"),
    "settle": ("", "wait until the values are final"),
    "check": ("", "fail unless the values match the reference"),
    "show": ("", "print the values"),
    "stop": ("", "end the swarm"),
}

_FASTEST_CHURN_PER_S = 100_000
_AMOUNTS = {"loss": units.fraction, "duplicate": units.fraction, "bandwidth": units.bandwidth}


@dataclass(frozen=True)
class Command:
    verb: str  # a key of USAGE
    nodes: tuple[str, ...] = ()
    amount: float = 0.0  # seconds, a fraction, changes a second or bytes a second, by verb
    jitter_s: float = 0.0
    exponential: bool = False
    oneway: bool = False
    text: str = ""  # parses to this command again


def parse(line: str) -> Command:
    try:
        words = shlex.split(line)
    except ValueError as error:
        raise InputError(f"{str(error).lower()}: quote names as in a shell") from None
    return parse_words(words)


def parse_words(words: Sequence[str]) -> Command:
    if not words:
        raise InputError("the command is empty")
    if any("\n" in word or "\r" in word for word in words):
        raise InputError("a command is one line")
    length = 2 if words[0] == "link" else 1
    verb = " ".join(words[:length])
    if verb not in USAGE:
        known = ["link add", "link remove"] if length == 2 else completions([], [])[:-1]
        raise InputError(f"unknown command {verb!r}; {suggest(verb, known)}")
    command = _read(verb, list(words[length:]))
    if command is None:
        raise InputError(f"usage: {verb} {USAGE[verb][0]}".strip())
    return replace(command, text=" ".join(map(_quote, words)))


def help_text() -> str:
    lines = []
    for verb, (arguments, what) in USAGE.items():
        usage = f"{verb} {arguments}"
        lines.append(f"{usage:31} {what}" if len(usage) < 32 else f"{usage}\n{'':31} {what}")
    return "\n".join(lines)


def completions(words: Sequence[str], names: Sequence[str]) -> list[str]:
    """What could follow these words."""
    match words:
        case []:
            return [*dict.fromkeys(verb.split()[0] for verb in USAGE), "help"]
        case ["link"]:
            return ["add", "remove"]
        case ["churn"]:
            return ["off"]
        case ["cut", _, _]:
            return ["oneway"]
        case ["delay", _, *rest] if "between" not in rest:
            return ["jitter", "uniform", "exponential", "between"]
        case ["loss" | "duplicate" | "bandwidth", _]:
            return ["between"]
    takes_names = words[0] == "link" or USAGE.get(words[0], ("",))[0].startswith("A")
    return [_quote(name) for name in names] if takes_names or "between" in words else []


def _read(verb: str, words: list[str]) -> Command | None:
    match verb, words:
        case (
            ("link add" | "link remove" | "cut", [_, _])
            | ("join" | "partition", [_, *_])
            | ("leave" | "crash" | "restart" | "pause" | "resume", [_])
            | ("heal" | "tick" | "settle" | "check" | "show" | "stop", [])
        ):
            return Command(verb, tuple(words))
        case "cut", [a, b, "oneway"]:
            return Command(verb, (a, b), oneway=True)
        case "wait", [time]:
            return Command(verb, amount=units.duration(time))
        case "churn", [rate]:
            per_s = 0.0 if rate == "off" else units.rate(rate)
            if per_s > _FASTEST_CHURN_PER_S:
                raise InputError(f"churn is limited to {_FASTEST_CHURN_PER_S}/s")
            return Command(verb, amount=per_s)
        case "delay" | "loss" | "duplicate" | "bandwidth", [_, *_, "between", a, b]:
            command = _read(verb, words[:-3])
            return replace(command, nodes=(a, b)) if command and not command.nodes else None
        case "loss" | "duplicate" | "bandwidth", [amount]:
            return Command(verb, amount=_AMOUNTS[verb](amount))
        case "delay", [_, "jitter", _, "uniform" | "exponential"] | [_, "jitter", _]:
            delay_s, jitter_s = units.duration(words[0]), units.duration(words[2])
            return Command(verb, (), delay_s, jitter_s, exponential=words[-1] == "exponential")
        case "delay", [time, "exponential"]:  # with no jitter to shape, it shapes the delay itself
            return Command(verb, jitter_s=units.duration(time), exponential=True)
        case "delay", [time] | [time, "uniform"]:
            return Command(verb, amount=units.duration(time))
    return None


def _quote(word: str) -> str:
    return word if word.isalnum() else shlex.quote(word)
