"""The outlet of a peer that lies. The peer itself stays honest, and knows nothing of it."""

from collections.abc import Sequence

from peers.base.errors import InputError
from peers.lab.site.lies.tales import Tales, through_the_wire
from peers.lab.world.world import ANY_KIND, World
from peers.node.host import Host
from peers.node.traffic import Traffic
from peers.peer.core.inner_peer import InnerPeer
from peers.peer.core.messenger import LINK_MESSAGES
from peers.peer.program.program import Program
from protocol import Envelope, Message
from protocol.rows import Patch


class Forged(Envelope):
    """Another message under the same header. Only the event log sees what was `meant`."""

    __slots__ = ("meant",)

    def __init__(self, true: Envelope, message: Message) -> None:
        super().__init__(true.sender, true.incarnation, true.number, true.key, message)
        self.meant = true.message


class Liar:
    """Stands between one incarnation of a peer and its host, so honest peers pay nothing for it."""

    def __init__(
        self,
        peer: InnerPeer,
        host: Host,
        world: World,
        program: Program,
        traffic: Traffic,
        seed: int,
    ) -> None:
        self._peer = peer
        self._host = host
        self._world = world
        self._program = program
        self._traffic = traffic
        self._tales = Tales(program.codec, seed, f"{peer.id} {peer.incarnation}", world.names)
        self._forged_by_class = (
            program.custom.messages if program.custom and program.traits.forges else ()
        )
        self._kinds: frozenset[str] = frozenset()

    @property
    def steps_suspended(self) -> bool:
        return self._host.steps_suspended

    def lie_about(self, kinds: frozenset[str]) -> bool:
        """True if the peer has published states anew. Else a settled swarm would hear no lie."""
        self._kinds, peer = kinds, self._peer
        revision = peer.published.revision
        for slot, (envelope, audience) in list(peer.published.by_slot.items()):
            if self._covers(envelope.message):
                peer.published.remove(slot)
                peer.publish(envelope.message, envelope.key, audience)  # type: ignore[arg-type]
        return peer.published.revision != revision

    def send(self, to: Sequence[int], envelope: Envelope) -> None:
        envelope = self._whole(envelope)
        if not self._covers(envelope.message):
            self._host.send(to, envelope)
            return
        meant = self._program.codec.decode_own(self._program.codec.encode(envelope)).message
        self._tales.remember(meant)
        for receiver in to:
            message = self._forge(receiver, meant)
            if message is None:
                self._traffic.drop((receiver,), envelope, "lie")
            elif message is meant or message == meant:
                self._host.send((receiver,), envelope)
            else:
                self._host.send((receiver,), Forged(envelope, message))

    def _covers(self, message: Message) -> bool:
        """What keeps links up, or what a class's `forge` does not know, has to be named."""
        if message.kind in self._kinds:
            return True
        if ANY_KIND not in self._kinds:
            return False
        if self._program.traits.forges:
            return type(message) in self._forged_by_class
        return not isinstance(message, LINK_MESSAGES)

    def _whole(self, envelope: Envelope) -> Envelope:
        """The row in place of a patch on it, since each receiver holds another version."""
        if isinstance(patch := envelope.message, Patch) and Patch.kind not in self._kinds:
            entry = self._peer.published.by_slot.get((patch.of, envelope.key))
            if entry and entry[0].number == envelope.number and self._covers(entry[0].message):
                return entry[0]
        return envelope

    def _forge(self, to: int, meant: Message) -> Message | None:
        if type(meant) in self._forged_by_class:
            return self._ask_class(to, meant)
        # Liars are in league. If they misled each other, they would have little left to say.
        liars = self._world.liars
        honest = (id for id in self._peer.links if id not in liars)
        return meant if to in liars else self._tales.forge(to, meant, honest)

    def _ask_class(self, to: int, meant: Message) -> Message | None:
        peer, who = self._peer, f"{self._program.traits.name}.forge"
        waiting = len(peer.outbox)
        forged: object = peer.algorithms[-1].forge(to, meant)
        if len(peer.outbox) != waiting:
            raise InputError(f"{who} must return what to send, and not send or publish by itself")
        if forged is None:
            return None
        if not isinstance(forged, Message) or type(forged) not in self._forged_by_class:
            raise InputError(
                f"{who} returned {forged!r:.80}, but it must return one of the class's `messages`, "
                "or None for silence"
            )
        try:
            return through_the_wire(self._program.codec, forged)
        except Exception as error:
            raise InputError(
                f"{who} returned {forged!r:.80}, which is no valid message: {error}"
            ) from None
