"""From the words of `pending`, `deliver`, `lose` and `timeout` to what a held site does."""

from collections.abc import Callable
from functools import partial

from peers.base.errors import InputError
from peers.lab.site.hold.hold import MOST_WAITING, Hold, Waiting
from peers.lab.site.site import Site
from peers.lab.swarm.pending import Pending, PendingMessage, describe
from peers.lab.swarm.placement.local import Local
from peers.lab.verdict.placement import Placement
from peers.lab.world.commands import Command
from peers.lab.world.commands.holding import selector_of
from peers.lab.world.selector import named_fields
from peers.lab.world.world import World

SINGLE_STEPS = ("deliver", "lose", "timeout")

_MOST_NAMED = 8


class HoldCommands:
    """The executor's part in a hold. Only a swarm in one process can have one."""

    def __init__(self, world: World, placement: Placement, note: Callable[[str], None]) -> None:
        self.kept_first_steps = False
        self._world = world
        self._placement = placement
        self._note = note
        self._told_of_overflow = False

    @property
    def hold(self) -> Hold:
        assert self._site.hold is not None
        return self._site.hold

    def keep_first_steps(self) -> None:
        """Call it before the loop has turned, if it will turn before a first command `hold`."""
        self.kept_first_steps = True
        self._site.pause_all()

    def pending(self) -> Pending:
        return _pending(self.hold, self._world)

    def single_step(self, command: Command) -> Callable[[], None] | None:
        """What carries out a `deliver`, a `lose` or a `timeout`. It is None for other commands."""
        if command.verb not in SINGLE_STEPS:
            return None
        if self._placement.failure is not None:  # What waited at that instant stays to be seen.
            raise self._placement.failure
        return _single_step(command, self.hold, self._world)

    def may_have_stepped(self, command: Command) -> bool:
        """Whether the hold may have stepped a peer for this command."""
        return self._world.held and (command.changes_world or command.verb in SINGLE_STEPS)

    def note_overflow(self) -> None:
        if self.hold.overflowed and not self._told_of_overflow:
            self._told_of_overflow = True
            self._note(f"{MOST_WAITING:,} messages wait, so any more are lost until fewer do")

    @property
    def _site(self) -> Site:
        assert isinstance(self._placement, Local)
        return self._placement.site


def _pending(hold: Hold, world: World) -> Pending:
    names, clocks = world.names, hold.clocks()
    return Pending(
        (
            PendingMessage(
                names[m.sender], names[m.receiver], m.envelope.message, named_fields(m.envelope)
            )
            for m in hold.waiting.values()
        ),
        {names[id]: max(0.0, at - clocks[id]) for id, at in hold.deadlines().items()},
    )


def _single_step(command: Command, hold: Hold, world: World) -> Callable[[], None]:
    """Raises InputError, which lists what does wait, if nothing fits the command."""
    ids = [world.id_of(name) for name in command.nodes]
    if command.verb == "timeout":
        _require_deadline(ids, hold, world)
        return partial(hold.time_out, *ids) if ids else hold.time_out_earliest
    selector = selector_of(command)
    among = hold.delivered if selector.again else hold.waiting
    on_link = [each for each in among.values() if [each.sender, each.receiver] == ids]
    message = next((each for each in on_link if selector.fits(each.envelope)), None)
    if message is None:
        raise InputError(_why_none(command, on_link, hold, world))
    if command.verb == "lose":
        return partial(hold.lose, message)
    _require_running(message.receiver, hold, world)
    return partial(hold.deliver, message, again=selector.again)


def _require_running(id: int, hold: Hold, world: World) -> None:
    if not hold.runs(id):
        status = world.status[id].value
        remedy = "restart" if status == "crashed" else "resume"
        raise InputError(f"{world.names[id]!r} is {status}, so `{remedy}` it first")


def _require_deadline(ids: list[int], hold: Hold, world: World) -> None:
    timed = hold.deadlines()
    for id in ids:
        _require_running(id, hold, world)
    if not timed:
        raise InputError("no peer has a deadline")
    if ids and ids[0] not in timed:
        others = _listed([repr(world.names[id]) for id in timed])
        raise InputError(f"{world.names[ids[0]]!r} has no deadline; these have one: {others}")


def _why_none(command: Command, on_link: list[Waiting], hold: Hold, world: World) -> str:
    again = selector_of(command).again
    way = "from {!r} to {!r}".format(*command.nodes)
    state = "has been delivered" if again else "waits"
    if on_link:
        known = [describe(m.envelope.message.kind, named_fields(m.envelope)) for m in on_link]
        return f"no such message {state} {way}, only: {_listed(known)}"
    elsewhere = _listed([each.line(" ") for each in _pending(hold, world)])
    return f"no message {state} {way}; " + (
        f"these wait: {elsewhere}" if elsewhere else "none waits at all"
    )


def _listed(items: list[str]) -> str:
    more = f"; and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return "; ".join(items[:_MOST_NAMED]) + more
