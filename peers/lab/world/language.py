"""The command language: parsing a line, completing one, and listing the commands.

The parser checks only the words. Whether a command makes sense is for its effect to find out.
"""

from collections.abc import Iterable, Sequence

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.lab.world.commands import COMMANDS, Command
from peers.lab.world.quoting import quote
from peers.lab.world.words import split_words

_HELP = ("help", "?")


def parse(line: str) -> Command:
    return parse_words(split_words(line))


def parse_words(words: Sequence[str]) -> Command:
    if not words:
        raise InputError("the command is empty")
    verb, rest = _split(words)
    if verb in _HELP:
        raise InputError(f"{verb!r} does nothing to a swarm; `peers ctl help` lists the commands")
    if verb not in COMMANDS:
        raise _unknown(words)
    definition = COMMANDS[verb]
    if (arguments := definition.grammar.read(rest)) is None:
        raise InputError(f"usage: {verb} {definition.usage}".strip())
    if any("\n" in word or "\r" in word for word in arguments.text):
        raise InputError("a command is one line")
    text = " ".join(map(quote, [*words[: len(words) - len(rest)], *arguments.words]))
    command = Command(
        verb,
        tuple(arguments.nodes),
        arguments.amount,
        arguments.keywords,
        text,
        arguments.kind,
        arguments.weights,
        input=" ".join(arguments.text),
    )
    if definition.check is not None:
        definition.check(command)
    return command


def answer_help(words: Sequence[str]) -> str | None:
    """The answer to `help` or `help COMMAND`. None if the words do not ask for help."""
    if not words or words[0] not in _HELP:
        return None
    if len(words) == 1 or words[1] in _HELP:
        return help_text()
    topic, _ = _split(words[1:])
    if verbs := [verb for verb in COMMANDS if topic in (verb, verb.split()[0])]:
        return help_text(verbs)
    raise _unknown(words[1:])


def help_text(verbs: Iterable[str] = COMMANDS) -> str:
    lines = []
    for verb in verbs:
        definition = COMMANDS[verb]
        usage, what = f"{verb} {definition.usage}", definition.help
        lines.append(f"{usage:31} {what}" if len(usage) < 32 else f"{usage}\n{'':31} {what}")
    return "\n".join(lines)


def completions(words: Sequence[str], names: Sequence[str]) -> list[str]:
    """What could follow these words."""
    if not words:
        return [*_first_words(), "help"]
    if words[0] in _HELP:
        return _second_words(" ".join(words[1:])) if words[1:] else _first_words()
    verb, rest = _split(words)
    if verb in COMMANDS:
        return COMMANDS[verb].grammar.completions(rest, [quote(name) for name in names])
    return _second_words(verb)


def _unknown(words: Sequence[str]) -> InputError:
    verb, _ = _split(words)
    known = [f"{words[0]} {second}" for second in _second_words(words[0])] or _first_words()
    return InputError(f"unknown command {verb!r}; {suggest(verb, known)}")


def _split(words: Sequence[str]) -> tuple[str, Sequence[str]]:
    """The verb, which is two words long for some commands, and the words after it."""
    length = 2 if _second_words(words[0]) else 1
    return " ".join(words[:length]), words[length:]


def _first_words() -> list[str]:
    return list(dict.fromkeys(verb.split()[0] for verb in COMMANDS))


def _second_words(first: str) -> list[str]:
    return [verb.split()[1] for verb in COMMANDS if verb.startswith(f"{first} ")]
