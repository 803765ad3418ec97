"""The command language: parsing a line, completing one, and listing the commands.

The parser checks only the words. Whether a command makes sense is for its effect to find out.
"""

import shlex
from collections.abc import Sequence

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.world.commands import COMMANDS, Command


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
    verb, rest = _split(words)
    if verb not in COMMANDS:
        known = [f"{words[0]} {second}" for second in _second_words(words[0])] or _first_words()
        raise InputError(f"unknown command {verb!r}; {suggest(verb, known)}")
    definition = COMMANDS[verb]
    if (arguments := definition.grammar.read(rest)) is None:
        raise InputError(f"usage: {verb} {definition.usage}".strip())
    text = " ".join(map(_quote, words))
    command = Command(verb, tuple(arguments.nodes), arguments.amount, arguments.keywords, text)
    if definition.check is not None:
        definition.check(command)
    return command


def help_text() -> str:
    lines = []
    for verb, definition in COMMANDS.items():
        usage, what = f"{verb} {definition.usage}", definition.help
        lines.append(f"{usage:31} {what}" if len(usage) < 32 else f"{usage}\n{'':31} {what}")
    return "\n".join(lines)


def completions(words: Sequence[str], names: Sequence[str]) -> list[str]:
    """What could follow these words."""
    if not words:
        return [*_first_words(), "help"]
    verb, rest = _split(words)
    if verb in COMMANDS:
        return COMMANDS[verb].grammar.completions(rest, [_quote(name) for name in names])
    return _second_words(verb)


def _split(words: Sequence[str]) -> tuple[str, Sequence[str]]:
    """The verb, which is two words long for some commands, and the words after it."""
    length = 2 if _second_words(words[0]) else 1
    return " ".join(words[:length]), words[length:]


def _first_words() -> list[str]:
    return list(dict.fromkeys(verb.split()[0] for verb in COMMANDS))


def _second_words(first: str) -> list[str]:
    return [verb.split()[1] for verb in COMMANDS if verb.startswith(f"{first} ")]


def _quote(word: str) -> str:
    return word if word.isalnum() else shlex.quote(word)
