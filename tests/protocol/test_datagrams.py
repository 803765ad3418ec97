"""The format of datagrams, and the bounds on their fragments."""

import random
import re
import tracemalloc

import msgpack
import pytest

import peers
from protocol import MalformedError
from protocol.datagrams import Header, pack, records_of, unseal
from protocol.fragments import MOST_IDLE_BEATS, MOST_KEPT_BYTES, Reassembly, is_fragment, split
from tests.support.paths import DOCS

HEADER = Header(True, False, 2**32 - 1, 7, 2**32 - 1, 2**64 - 1)


@pytest.mark.parametrize("mtu", [80, 81, 256, 1200, 65_507])
def test_records_of_any_size_come_out_whole_and_in_order(mtu):
    rng, fragments, arrived = random.Random(mtu), Reassembly(), []
    sizes = [*[0] * 40, *range(mtu - 50, mtu), *(rng.randrange(3 * mtu) for _ in range(20))]
    records = [("kind", rng.randbytes(size)) for size in sizes]
    for datagram in pack(HEADER, map(msgpack.packb, records), mtu):
        header, body = unseal(datagram)
        assert (header, len(datagram) <= mtu) == (HEADER, True)
        for record in records_of(body):
            if not is_fragment(record):
                arrived.append(record)
            elif (whole := fragments.add(record)) is not None:
                arrived.append(msgpack.unpackb(whole, use_list=False))
    assert (arrived, fragments.kept_bytes) == (records, 0)


def test_the_fragments_of_several_tries_add_up_unless_they_come_too_late():
    record = bytes(range(200))
    first, *others = (msgpack.unpackb(each, use_list=False) for each in split(record, 50))
    for beats, result in [(MOST_IDLE_BEATS, record), (MOST_IDLE_BEATS + 1, None)]:
        fragments = Reassembly()
        assert [fragments.add(each) for each in others * 2] == [None] * 2 * len(others)
        for _ in range(beats):
            fragments.beat()
        assert fragments.add(first) == result


@pytest.mark.parametrize(("size", "records"), [(1, 10**9), (1100, 10**9), (1100, 1)])
def test_fragments_that_never_complete_take_bounded_memory(size, records):
    fragments = Reassembly()
    tracemalloc.start()
    for at in range(12_000):
        fragments.add((2**31 + at % records, at, 10**9, bytes(size)))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.3 * MOST_KEPT_BYTES


@pytest.mark.parametrize(
    "fragment", [(1, 0, 1, b"x"), (1, 2, 2, b""), (1, 0, 2, "x"), (1, (), 2, b"")]
)
def test_a_fragment_that_does_not_fit_is_refused(fragment):
    with pytest.raises(MalformedError):
        Reassembly().add(fragment)


def test_the_example_of_the_protocol_page_is_what_a_peer_sends():
    page = (DOCS / "reference/protocol.md").read_text("utf-8").partition("### A datagram")[2]
    shown = "".join(re.findall(r"(?m)^((?:[0-9a-f]{2} )+) ", page.partition("\n## ")[0]))
    peer = peers.Peer("1", measures="degree", heartbeat="1s", incarnation=5)
    peer.link("2")
    assert peer.poll(0).send == [("2", bytes.fromhex(shown))]
