"""Messages to msgpack and back, and what the codec refuses."""

import contextlib
import dataclasses
import math
import random
import struct

import msgpack
import numpy as np
import pytest

from protocol import Codec, Envelope, MalformedError, Message, ProtocolError, UnknownKindError
from protocol.framing import FrameReader, Hello, pack_parcel, unpack_parcel
from protocol.messages import Heartbeat, Label, Resend, Share, Subtree, Totals, Withdrawal
from protocol.rows import Dependency, Depth, Level, Patch


def ids(*numbers):
    return struct.pack(f"<{len(numbers)}I", *numbers)


def values(*numbers):
    return struct.pack(f"<{len(numbers)}d", *numbers)


class NextHop(Message):
    route: tuple[int, ...]
    via: tuple[str, float] | None


SAMPLES = [
    Heartbeat(True, 2**60 - 1),
    Resend(9, (("level", 2, 5), ("depth", "level", 6))),
    Withdrawal("level"),
    Label(3, 2**32 - 1, 0),
    Subtree(3, 1, 12, 4, 0.1, 0, 2, 1, b""),
    Totals(3, 1, 34, 5, 34.0, 2**63 - 1, 2, 1, bytes(8)),
    Share(1 / 3),
    Level(ids(1, 2**32 - 1), values(1, 2.0**70)),
    Level(ids(4), b""),
    Dependency(ids(7), values(0.25)),
    Depth(0),
    Patch("level", 4, ids(1), ids(2, 3), values(5, 6)),
    NextHop((1, 2), ("é", 0.5)),
    NextHop((), None),
]
CODEC = Codec(map(type, SAMPLES))


def decode(*parts):
    return CODEC.decode(msgpack.packb(parts))


@pytest.mark.parametrize("message", SAMPLES, ids=lambda message: message.kind)
def test_a_message_survives_the_round_trip(message):
    for key in (0, 3, "level"):
        payload = CODEC.encode(Envelope(2**32 - 1, 2, 2**40, key, message))
        for back in (CODEC.decode(payload), CODEC.decode_own(payload)):
            head = (back.sender, back.incarnation, back.number, back.key)
            assert head == (2**32 - 1, 2, 2**40, key)
            assert back.message == message


def test_on_the_wire_a_message_is_a_plain_msgpack_array():
    payload = CODEC.encode(Envelope(7, 1, 2, 0, NextHop((1,), None)))
    assert msgpack.unpackb(payload) == ["next-hop", 7, 1, 2, 0, [1], None]


def test_a_whole_float_may_arrive_as_an_integer():
    assert decode("share", 7, 1, 1, 0, 2).message == Share(2.0)


def test_numpy_scalars_travel_as_plain_numbers():
    payload = CODEC.encode(Envelope(7, 1, 1, 0, Depth(np.int64(3))))
    assert CODEC.decode(payload).message == Depth(3)


def test_a_message_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Share(1.0).weight = 2.0


def test_an_unknown_kind_is_named():
    with pytest.raises(UnknownKindError, match="rumour"):
        decode("rumour", 7, 1, 1, 0)


@pytest.mark.parametrize("payload", [b"", b"\xc1", b"\x96\xa5share", b"\x01\x02", b"\x80", b"\x07"])
def test_bytes_that_are_not_one_msgpack_array_are_malformed(payload):
    with pytest.raises(MalformedError):
        CODEC.decode(payload)


@pytest.mark.parametrize(
    "head",
    [
        (5, 7, 1, 1, 0),
        ("share", -1, 1, 1, 0),
        ("share", 2**32, 1, 1, 0),
        ("share", True, 1, 1, 0),
        ("share", 7, 0, 1, 0),
        ("share", 7, 1, 0, 0),
        ("share", 7, 1, 1, None),
        ("share", 7, 1),
    ],
    ids=str,
)
def test_a_bad_envelope_is_malformed(head):
    with pytest.raises(MalformedError):
        decode(*head, 0.5)


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        ("share", [], "0 fields"),
        ("share", [0.5, 0.5], "2 fields"),
        ("share", ["half"], "weight is str"),
        ("share", [-0.5], "range"),
        ("share", [math.nan], "range"),
        ("heartbeat", [1, 0], "hears is int"),
        ("resend", [1, [["level", 2]]], "held"),
        ("label", [0, 2**32, 0], "range"),
        ("subtree", [0, 0, 0, 0, 1.0, 0, 0, 0, b""], "size"),
        ("totals", [0, 0, 1, 0, math.inf, 0, 0, 0, b""], "finite"),
        ("totals", [0, 0, 1, 0, 1.0, 0, 0, 0, b"abc"], "eight bytes"),
        ("level", [b"abc", b""], "differ in number"),
        ("level", [ids(1, 2), values(1)], "differ in number"),
        ("level", [ids(2, 1), b""], "ascend"),
        ("level", [ids(1, 1), b""], "ascend"),
        ("level", [ids(1), values(0)], "positive"),
        ("dependency", [ids(1, 2, 3), values(1, math.nan, 2)], "finite"),
        ("patch", ["level", 1, ids(2, 1), b"", b""], "ascend"),
    ],
)
def test_fields_of_the_wrong_shape_are_malformed(kind, fields, cause):
    with pytest.raises(MalformedError, match=cause):
        decode(kind, 7, 1, 1, 0, *fields)


def test_our_own_misuse_is_a_type_error_and_not_the_other_sides_fault():
    class Unportable(Message):
        table: dict

    class Namesake(Message):
        kind = "share"

    with pytest.raises(TypeError, match="table cannot travel"):
        Codec([Unportable])
    with pytest.raises(TypeError, match="two message classes"):
        Codec([Share, Namesake])
    with pytest.raises(TypeError, match="not among"):
        CODEC.encode(Envelope(7, 1, 1, 0, Namesake()))
    with pytest.raises(TypeError, match="cannot hold"):
        CODEC.encode(Envelope(7, 1, 1, 0, Share({1})))
    with pytest.raises(TypeError, match="weight is str"):
        CODEC.decode_own(CODEC.encode(Envelope(7, 1, 1, 0, Share("half"))))


def mangle(data, rng):
    mangled = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(mangled) + 1)
        mangled[at : at + rng.choice([0, 1, 1, 1, 5])] = rng.randbytes(rng.choice([0, 1, 1, 1, 5]))
    return bytes(mangled)


@pytest.mark.parametrize("message", SAMPLES, ids=lambda message: message.kind)
def test_mangled_bytes_raise_nothing_but_protocol_errors(message):
    rng = random.Random(0)
    payload = CODEC.encode(Envelope(7, 1, 1, 0, message))
    stream = Hello(7).encode() + pack_parcel([1, 2], payload)
    for _ in range(500):
        with contextlib.suppress(ProtocolError):
            CODEC.decode(mangle(payload, rng))
        with contextlib.suppress(ProtocolError):
            reader = FrameReader()
            for place, body in enumerate(reader.feed(mangle(stream, rng))):
                CODEC.decode(unpack_parcel(body)[1]) if place else Hello.decode(body)
            reader.finish()
