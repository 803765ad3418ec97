"""Digests, and the verdict's sums of them, must tell different sets of states apart."""

import pytest

from peers.lab.verdict.termination import _balance
from peers.peer.core.inner_peer import InnerPeer
from protocol import Envelope, Message, State
from protocol.marks import linear_mark, mixed_mark


class Reading(State):
    value: int


class Nudge(Message):
    """Uses up a number."""


def peer_of(id, *neighbours):
    return InnerPeer(id, dict.fromkeys(neighbours, (True, True)), lambda _: [], directed=False)


def carry(sender, receiver):
    receiver.receive([envelope for to, envelope in sender.outbox if receiver.id in to])
    sender.outbox.clear()


def publish_pair(peer, first_number, value):
    while peer._number < first_number - 1:
        peer.send(peer.neighbours, Nudge())
    peer.outbox.clear()
    for key in (1, 2):
        peer.publish(Reading(value), key)


def cancelling_pairs():
    """The first numbers of two consecutive pairs whose four linear marks XOR to 0."""
    seen = {}
    for number in range(20_000, 100_000):
        earlier = seen.setdefault(linear_mark(number) ^ linear_mark(number + 1), number)
        if earlier != number:
            break
    return earlier, number


def test_the_marks_are_the_outputs_of_splitmix64_from_seed_0():
    assert [mixed_mark(number) for number in (1, 2, 3)] == [
        0xE220A8397B1DCDAF,
        0x6E789E6AA1B965F4,
        0x06C45D188009454F,
    ]
    assert Envelope(0, 1, 2, 0, Reading(0)).mark == 0x0C6EF372FE94F82A  # as released


def test_two_lost_states_are_recovered_although_their_linear_marks_cancel():
    sender, receiver = peer_of(0, 1), peer_of(1, 0)
    early, late = cancelling_pairs()
    publish_pair(sender, early, value=1)
    carry(sender, receiver)
    publish_pair(sender, late, value=2)
    sender.outbox.clear()
    assert _balance(sender) + _balance(receiver) != 0
    sender.beat()
    carry(sender, receiver)
    carry(receiver, sender)
    carry(sender, receiver)
    assert [receiver.heard(Reading, key) for key in (1, 2)] == [{0: Reading(2)}] * 2


@pytest.mark.parametrize(("version", "mark"), [(1, linear_mark), (2, mixed_mark)])
def test_marks_follow_the_version_of_each_link(version, mark):
    hub, leaf = peer_of(0, 1, 2), peer_of(1, 0)
    for key in (0, 1, 2):
        hub.publish(Reading(key), key)
    carry(hub, leaf)
    hub.set_version(1, version)
    leaf.set_version(0, version)
    hub.beat()
    digests = {id: envelope.message.digest for to, envelope in hub.outbox for id in to}
    assert digests[1] == mark(1) ^ mark(2) ^ mark(3)
    assert digests[2] == mixed_mark(1) ^ mixed_mark(2) ^ mixed_mark(3)
    carry(hub, leaf)
    assert not leaf.outbox  # It asks for nothing.


def test_opposite_differences_on_two_links_do_not_cancel_in_the_verdict():
    """On one link a state is lost, and on another the withdrawal of one with the same number."""
    for first in range(0, 200, 4):
        a, b, c, d = peers = [peer_of(id, id ^ 1) for id in range(first, first + 4)]
        for sender, receiver in [(a, b), (b, a), (c, d), (d, c)]:
            sender.beat()
            carry(sender, receiver)
        assert sum(map(_balance, peers)) == 0
        a.publish(Reading(1))
        c.publish(Reading(1))
        carry(c, d)
        c.withdraw(Reading)
        assert sum(map(_balance, peers)) != 0
