"""What waits in a held swarm, as the page lists it, and the route for a click on a message.

The page names a message by a number, which is turned into a command only when it is clicked. So a
click on a list that is out of date is refused, and never takes another message of the same kind.
"""

import itertools
from collections import Counter
from typing import Any

from aiohttp import web

from peers.base.errors import InputError
from peers.lab.site.hold.hold import Waiting
from peers.lab.swarm.driver import Driver
from peers.lab.swarm.executor import Executor
from peers.lab.swarm.pending import describe
from peers.lab.world.commands import Command
from peers.lab.world.language import parse_words
from peers.lab.world.quoting import quote
from peers.lab.world.selector import Selector, named_fields
from peers.web import api

MOST_MESSAGES = 200
_MOST_DEADLINES = 12
_REMEMBERED_SEARCHES = 8  # Each open page may have its own.

Listing = dict[str, Any]


class WaitingList:
    """Call its methods on the swarm's thread."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._serials = itertools.count()
        self._numbers: dict[Waiting, int] = {}  # all that waited at the last look, oldest first
        self._texts: dict[Waiting, str] = {}  # those of them that have been listed or searched
        self._found: dict[str, Listing] = {}  # by search, for as long as the same messages wait

    def listing(self, search: str) -> Listing | None:
        """The oldest messages and nearest deadlines that the search finds. None unless held."""
        self._follow()
        if not self._executor.world.held:
            return None
        if search not in self._found:
            if len(self._found) >= _REMEMBERED_SEARCHES:
                self._found.clear()
            self._found[search] = self._messages(search)
        return self._found[search] | self._deadlines(search)

    def command(self, verb: str, number: int) -> Command:
        """The `deliver` or `lose` that takes this message now, or an older copy of it."""
        self._follow()
        wanted = next((each for each, its in self._numbers.items() if its == number), None)
        if wanted is None:
            raise InputError("that message waits no longer")
        before = itertools.takewhile(lambda each: each is not wanted, self._numbers)
        older = [each.envelope for each in before if _way(each) == _way(wanted)]
        selector = Selector.singling_out(wanted.envelope, older, again=False)
        taken = next(filter(selector.fits, older), wanted.envelope)
        if taken.message != wanted.envelope.message:  # such as the text "1" and the number 1
            raise InputError("an older message on that link reads the same, and must go first")
        return parse_words([verb, *self._ends(wanted), *selector.words])

    def _follow(self) -> None:
        executor, known = self._executor, self._numbers
        now = list(executor.hold.waiting.values()) if executor.world.held else []
        if now != list(known):
            self._numbers = {m: known[m] if m in known else next(self._serials) for m in now}
            self._texts = {m: text for m, text in self._texts.items() if m in self._numbers}
            self._found.clear()

    def _messages(self, search: str) -> Listing:
        names, found = self._executor.world.names, list(self._numbers)
        if search:
            found = [m for m in found if _finds(search, " -> ".join(self._ends(m)), self._text(m))]
        ways = Counter(map(_way, self._numbers))
        return {
            "count": len(self._numbers),
            "found": len(found),
            "messages": [
                [self._numbers[m], *self._ends(m), m.envelope.message.kind, self._text(m)]
                for m in found[:MOST_MESSAGES]
            ],
            "ways": [[names[a], names[b], count] for (a, b), count in ways.items()],
        }

    def _deadlines(self, search: str) -> Listing:
        hold, names = self._executor.hold, self._executor.world.names
        clocks, timed = hold.clocks(), hold.deadlines()
        found = [id for id in sorted(timed, key=timed.__getitem__) if _finds(search, names[id])]
        return {
            "timed": len(timed),
            "deadlines": [
                [names[id], max(0.0, timed[id] - clocks[id]), f"timeout {quote(names[id])}"]
                for id in found[:_MOST_DEADLINES]
            ],
        }

    def _ends(self, message: Waiting) -> list[str]:
        return [self._executor.world.names[id] for id in _way(message)]

    def _text(self, message: Waiting) -> str:
        if message not in self._texts:
            envelope = message.envelope
            self._texts[message] = describe(envelope.message.kind, named_fields(envelope))
        return self._texts[message]


def _way(message: Waiting) -> tuple[int, int]:
    return message.sender, message.receiver


def _finds(search: str, *parts: str) -> bool:
    """A search begins at the start of a word or a value, so `3 -> 0` does not find `13 -> 0`."""
    line, wanted = f" {' '.join(parts)} ".casefold(), search.casefold()
    return any(start + wanted in line for start in (" ", "=", "='"))


def route(driver: Driver, waiting: WaitingList) -> web.RouteDef:
    async def take(request: web.Request) -> web.Response:
        body = await api.fields_of(request)
        verb, number = body.get("verb"), body.get("number")
        if verb not in ("deliver", "lose") or type(number) is not int:
            raise InputError('the body must be JSON such as {"verb": "deliver", "number": 3}')

        async def step() -> str:
            command = waiting.command(verb, number)
            await driver.executor.execute(command)
            return command.text

        with api.noting(driver) as notes:
            text = await driver.run(step())
        return web.json_response({"ok": True, "command": text, "notes": notes})

    return web.post("/api/waiting", api.answering_errors(take))
