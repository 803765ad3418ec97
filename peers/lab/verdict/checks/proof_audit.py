"""Checking each verdict that peers give under `--detect-settling`, against the peers themselves."""

import asyncio
from collections import defaultdict

from peers.base import units
from peers.base.errors import InvariantError
from peers.lab.site.site import Site
from peers.peer.algorithms.settling import PROOF_SLOTS, SettlingProof, brings_work, proof_of
from peers.peer.core.inner_peer import InnerPeer
from peers.peer.core.interface import News
from protocol.settling import Wave


class ProofAudit:
    """Halts the swarm as soon as a peer says `proved` without the right to.

    A peer has that right if its component was at rest when the verdict's wave began or ended, and
    it has had no news since. A component is judged on the links that both ends then held up, by
    comparing their states one by one. The proof's own digests and sums play no part.

    A liar can make honest peers believe anything. So after a `lie` a peer is judged again only
    once it has given a true verdict with no liar left.
    """

    def __init__(self, site: Site) -> None:
        self._site = site
        self._clock = asyncio.get_running_loop().time
        self._origin = self._clock()
        # For each peer, the waves during which it was at rest since its last news.
        self._true_waves: dict[int, set[tuple[int, int, int]]] = defaultdict(set)
        self._lies_outlived: dict[int, int] = {}  # how many had begun, by peer

    def watch(self, peer: InnerPeer) -> None:
        """Call it for each peer that starts."""
        if (proof := proof_of(peer.algorithms)) is None:
            return
        seen: Wave | None = None

        def after_step(news: News, now: float) -> None:
            nonlocal seen
            if brings_work(news):
                self._true_waves.pop(peer.id, None)
            if (wave := proof.wave) is not None and wave.root == peer.id and wave != seen:
                seen = wave
                for id in self._component_at_rest(peer.id):
                    self._true_waves[id].add(wave.wave)
            self._check(proof)

        peer.around_steps(after=after_step)

    def _check(self, proof: SettlingProof) -> None:
        peer, wave, world = proof.peer, proof.wave, self._site.world
        if not proof.proved or world.liars:
            return
        if wave is not None and wave.wave in self._true_waves[peer.id]:
            self._lies_outlived[peer.id] = world.lies_begun
        elif self._lies_outlived.get(peer.id, 0) == world.lies_begun:
            now_s = self._clock() - self._origin
            error = InvariantError(
                f"false verdict at {units.show_time(now_s)}: {peer.name!r} says that it has "
                "settled, but it has had news, or its component was not at rest in the last wave"
            )
            error.peer, error.time_s = peer.name, now_s
            self._site.halt(error)

    def _component_at_rest(self, root: int) -> set[int]:
        """The peers of the root's component, or none unless all of them are at rest."""
        actors, members, to_visit = self._site.actors, {root}, [root]
        while to_visit:
            peer = actors[to_visit.pop()].peer
            proof = proof_of(peer.algorithms)
            if proof is None or proof.busy or brings_work(peer.unused_news):
                return set()
            for id, link in peer.links.items():
                back = actors[id].peer.links.get(peer.id) if id in actors else None
                if link.up and back is not None and back.up:
                    if not _holds_all(actors[id].peer, peer):
                        return set()
                    if id not in members:
                        members.add(id)
                        to_visit.append(id)
        return members


def _holds_all(receiver: InnerPeer, sender: InnerPeer) -> bool:
    """Whether the receiver holds exactly what the sender has published for it."""
    meant = sender.published.meant_for(receiver.id, sender.links[receiver.id])
    published = {(*slot, envelope.number) for slot, envelope in meant}
    differing = published.symmetric_difference(receiver.held.listing(sender.id))
    return receiver.links[sender.id].incarnation == sender.incarnation and all(
        (kind, key) in PROOF_SLOTS for kind, key, _ in differing
    )
