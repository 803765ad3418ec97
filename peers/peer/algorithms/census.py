"""The census: each peer learns its component's size and total rank, without being told.

Peers build a spanning tree. Each holds a label (epoch, root), adopts any greater label that a
neighbour shows, and takes that neighbour as its parent. One that loses its parent starts
(epoch + 1, itself), which beats the label of the broken tree. Labels only grow, so parents never
form a cycle. `epochs` says what happens when they can grow no further.

Sums go up the tree and totals come down. A peer reports only when all its neighbours share its
label and all its children have reported, so a root never takes a part for the whole.

Summing every intermediate rank would cost more than PageRank itself. So a peer whose rank is still
changing reports `CHANGING` instead, and the total keeps its old value until no peer reports that.

The census also serves the single token. Each peer has a stamp, a hash that changes when it may have
lost the token. The root starts a new edition whenever the sum of the stamps, the size or the tree
changes, and each edition gets a new token. The census also counts changes and resting tokens.

To choose a sample of K peers, the K lowest sample hashes go up the tree, and the highest of those
comes down. A peer is in the sample if its own hash is no higher.
"""

import math

import numpy as np

from peers.peer.algorithms.epochs import Epochs
from peers.peer.core.interface import Algorithm, Neighbourhood, News, Value
from protocol.base import MAX_ID
from protocol.messages import LABEL_EPOCHS, MOST_CHANGES, MOST_RANK, Count, Label, Subtree, Totals

CHANGING = 0.0  # stands for a rank that is still changing, or a sum that includes one

_STAMP_MASK = 2**48 - 1
_SLOTS = {(kind.kind, 0) for kind in (Label, Subtree, Totals)}


def steady_rank(rank: float) -> float:
    """A steady rank as the census takes it. A rank of 0 would be taken for `CHANGING`."""
    return rank or 1e-300


def _precedence(label: Label) -> tuple[int, int]:
    # The ids are scrambled, one to one. If they were compared in order, a ring with sorted ids
    # would flood N labels past each peer.
    return label.epoch, label.root * 0x9E3779B1 & 0xFFFFFFFF


class Census(Algorithm):
    """One peer's part in building the spanning tree, and in summing over it."""

    messages = (Label, Subtree, Totals)

    def __init__(self, peer: Neighbourhood, sample: int = 0, sample_hash: int = 0) -> None:
        super().__init__(peer)
        self.sample = sample
        # It is big-endian, so that the bytes compare in the same order as the numbers.
        self.sample_hash = sample_hash.to_bytes(8) if sample else b""
        self.label = Label(0, peer.id, peer.id)
        self.totals: Totals | None = None  # the latest, which may be of an earlier tree
        self.children: tuple[int, ...] | None = None  # None until neighbours share our label
        self.edition: int | None = None  # None until the totals of this tree have come
        self._own = (CHANGING, 0, 0, 0)
        self._counted = (0, 0, 0)  # as a root: the epoch, size and stamps of the latest edition
        self._editions = 0
        self._epochs = Epochs(LABEL_EPOCHS)

    @property
    def size(self) -> int:
        return self.totals.size if self.totals else 1

    @property
    def is_root(self) -> bool:
        return self.label.parent == self.peer.id

    def contribute(self, rank: float, stamp: int = 0, changes: int = 0, resting: int = 0) -> None:
        """Set the peer's own part of the sums."""
        if (own := (rank, stamp, changes, resting)) != self._own:
            self._own = own
            self._count_up()

    def normalise(self, rank: float) -> dict[str, Value]:
        """The peer's z, and its PageRank within its component."""
        total = max(self.totals.rank if self.totals else CHANGING, rank)
        return {"rank": rank, "pagerank": rank / total if total else 0.0}

    def step(self, news: News, now: float) -> None:
        slots = news.slots
        if not news.links and slots.isdisjoint(_SLOTS):
            return
        relabel = news.links or (Label.kind, 0) in slots
        if relabel:
            self._choose_label(news)
        if relabel or (Subtree.kind, 0) in slots:
            self._count_up()
        if relabel or (Totals.kind, 0) in slots:
            totals = self.peer.heard(Totals).get(self.label.parent)
            if totals is not None and self._ours(totals):
                self._pass_down(totals)

    def _ours(self, state: Label | Count) -> bool:
        return state.root == self.label.root and state.epoch == self.label.epoch

    def _choose_label(self, news: News) -> None:
        peer = self.peer
        labels = peer.heard(Label)
        rivals = {sender: label for sender, label in labels.items() if not self._ours(label)}
        reset = self._epochs.reset
        if (rivals or news.lost) and self.label.epoch != reset:
            self._leave_broken_tree(rivals, news.lost)
        if self.label.epoch == reset:
            self._end_reset(labels)
            rivals = labels
        if rivals and self.label.epoch != reset:
            self._join_greatest(rivals)
        peer.publish(self.label)
        if self.totals is not None and not self._ours(self.totals):
            self.edition = None
        self.children = None
        if len(labels) == len(peer.neighbours) and all(map(self._ours, labels.values())):
            self.children = tuple(u for u in peer.neighbours if labels[u].parent == peer.id)

    def _leave_broken_tree(self, rivals: dict[int, Label], lost: set[int]) -> None:
        own, epochs = self.label, self._epochs
        if own.epoch >= epochs.high and any(each.epoch == epochs.reset for each in rivals.values()):
            self._found_tree(epochs.reset)
            return
        parents = rivals.get(own.parent)
        # A parent's label falls only in a reset, or if the parent lies.
        fell = parents and (
            parents.epoch == epochs.reset or _precedence(parents) < _precedence(own)
        )
        if fell or own.parent in lost:
            self._found_tree(epochs.after(own.epoch, self._own_tree))

    def _end_reset(self, labels: dict[int, Label]) -> None:
        """It waits for its children too, so that none can miss that its tree has gone."""
        is_high, id = self._epochs.is_high, self.peer.id
        if not any(is_high(each.epoch) or each.parent == id for each in labels.values()):
            self._found_tree(0)

    def _join_greatest(self, rivals: dict[int, Label]) -> None:
        epochs = self._epochs
        best, greatest = None, _precedence(self.label)
        for sender, label in rivals.items():
            if label.epoch != epochs.reset and (precedence := _precedence(label)) > greatest:
                best, greatest = sender, precedence
        if best is None:
            return
        epoch, root = rivals[best].epoch, rivals[best].root
        if epochs.was_left((epoch, root)):
            self._found_tree(epochs.instead_of(epoch, self._own_tree))
        else:
            self._take(Label(epoch, root, best))

    def _own_tree(self, epoch: int) -> tuple[int, int]:
        return epoch, self.peer.id

    def _found_tree(self, epoch: int) -> None:
        self._take(Label(epoch, self.peer.id, self.peer.id))
        self.peer.withdraw(Subtree)

    def _take(self, label: Label) -> None:
        self._epochs.note_move((self.label.epoch, self.label.root), label.epoch)
        self.label = label

    def _count_up(self) -> None:
        if self.children is None:
            return
        heard = self.peer.heard(Subtree)
        below = [heard[u] for u in self.children if u in heard and self._ours(heard[u])]
        if len(below) < len(self.children):
            return
        rank, stamp, changes, resting = self._own
        ranks = [rank, *(subtree.rank for subtree in below)]
        rank = CHANGING if CHANGING in ranks else min(abs(math.fsum(ranks)), MOST_RANK)
        size, height = 1, 0
        for subtree in below:
            size += subtree.size
            height = max(height, subtree.height + 1)
            stamp += subtree.stamp
            changes += subtree.changes
            resting += subtree.resting
        # Only a child's false sums can reach these limits. What we send must stay valid even then.
        stamp, changes, resting = (
            stamp & _STAMP_MASK,
            min(changes, MOST_CHANGES),
            min(resting, MAX_ID),
        )
        tree = (self.label.epoch, self.label.root, min(size, MAX_ID), min(height, MAX_ID))
        hashes = self._lowest_hashes(below) if self.sample and below else self.sample_hash
        if not self.is_root:
            subtree = Subtree(*tree, rank, stamp, changes, resting, hashes)
            self.peer.publish(subtree, 0, (self.label.parent,))
            return
        if (counted := (self.label.epoch, size, stamp)) != self._counted:
            self._counted = counted
            self._editions += 1
        edition = hash((self.peer.id, self.peer.incarnation, self._editions)) & _STAMP_MASK
        if rank == CHANGING and self.totals is not None:
            rank = self.totals.rank
        self._pass_down(Totals(*tree, rank, edition, changes, resting, hashes[-8:]))

    def _lowest_hashes(self, below: list[Subtree]) -> bytes:
        hashes = np.frombuffer(
            b"".join([self.sample_hash, *(subtree.hashes for subtree in below)]), ">u8"
        )
        return np.sort(hashes)[: self.sample].tobytes()

    def _pass_down(self, totals: Totals) -> None:
        if totals != self.totals:
            self.totals, self.edition = totals, totals.stamp
        if self.children:
            self.peer.publish(totals, to=self.children)
        elif self.children is not None:
            self.peer.withdraw(Totals)
