"""Frames on a stream, the handshake's frames, and parcels."""

import msgpack
import pytest

from protocol import VERSION, FrameTooLargeError, MalformedError, TruncatedFrameError, VersionError
from protocol.framing import FrameReader, Hello, Proof, Terms, frame, pack_parcel, unpack_parcel

NONCE = bytes(range(16))


def test_a_frame_is_a_big_endian_length_and_a_body():
    assert frame(b"abc") == b"\0\0\0\3abc"


@pytest.mark.parametrize("chunk", [1, 3, 7, 1000])
def test_frames_come_out_whole_however_the_stream_is_cut(chunk):
    bodies = [b"one", b"", bytes(range(256)), b"last"]
    stream, reader = b"".join(map(frame, bodies)), FrameReader()
    pieces = [stream[at : at + chunk] for at in range(0, len(stream), chunk)]
    assert [body for piece in pieces for body in reader.feed(piece)] == bodies
    reader.finish()


def test_a_frame_over_the_limit_is_refused_before_its_body_comes():
    reader = FrameReader(limit_bytes=10)
    assert list(reader.feed(frame(bytes(10)))) == [bytes(10)]
    with pytest.raises(FrameTooLargeError, match="11 bytes"):
        list(reader.feed(b"\0\0\0\x0b"))


def test_the_limit_may_rise_between_two_frames_of_one_read():
    reader = FrameReader(limit_bytes=1)
    bodies = reader.feed(frame(b"a") + frame(b"longer"))
    assert next(bodies) == b"a"
    reader.limit_bytes = 10
    assert list(bodies) == [b"longer"]


def test_we_send_no_frame_that_we_would_refuse(monkeypatch):
    monkeypatch.setattr("protocol.framing.MAX_FRAME_BYTES", 10)
    with pytest.raises(ValueError, match="does not fit"):
        frame(bytes(11))


@pytest.mark.parametrize("kept", [1, 4, 6])
def test_a_stream_may_not_end_inside_a_frame(kept):
    reader = FrameReader()
    assert not list(reader.feed(frame(b"abc")[:kept]))
    with pytest.raises(TruncatedFrameError):
        reader.finish()


def test_the_hello_carries_the_version_the_host_and_a_fresh_nonce():
    (body,) = FrameReader().feed(Hello(42, NONCE).encode())
    assert msgpack.unpackb(body) == ["hello", VERSION, 42, NONCE]
    assert Hello.decode(body) == Hello(42, NONCE)
    assert Hello(42).nonce != Hello(42).nonce


def test_a_proof_is_its_name_and_a_bin():
    (body,) = FrameReader().feed(Proof(b"mac").encode())
    assert msgpack.unpackb(body) == ["proof", b"mac"]
    assert Proof.decode(body) == Proof(b"mac")
    with pytest.raises(MalformedError):
        Proof.decode(msgpack.packb(["proof", "mac"]))


def test_another_version_is_named_whatever_else_its_hello_holds():
    with pytest.raises(VersionError, match=f"version {VERSION + 1}, and we speak {VERSION}"):
        Hello.decode(msgpack.packb(["hello", VERSION + 1, "new", "fields"]))


@pytest.mark.parametrize(
    "value",
    [
        "hello",
        ["hi", VERSION, 1, NONCE],
        ["hello", VERSION, 1],
        ["hello", VERSION, 1, b"short"],
        ["hello", VERSION, -1, NONCE],
        ["hello", "1", 1, NONCE],
    ],
    ids=str,
)
def test_any_other_first_frame_is_malformed(value):
    with pytest.raises(MalformedError):
        Hello.decode(msgpack.packb(value))


def test_terms_may_hold_more_than_this_release_reads():
    link = {"out": {"cost": 2}, "colour": "red"}
    body = msgpack.packb(["terms", {"options": {"tol": 0.5}, "link": link, "motto": "onward"}])
    assert Terms.decode(body) == Terms({"tol": 0.5}, {"out": {"cost": 2}})


@pytest.mark.parametrize(
    "value",
    [None, {"link": None}, {"options": [], "link": None}, {"options": {}, "link": {"in": 1}}],
    ids=str,
)
def test_terms_of_the_wrong_shape_are_malformed(value):
    with pytest.raises(MalformedError):
        Terms.decode(msgpack.packb(["terms", value]))


def test_a_parcel_survives_the_round_trip():
    (body,) = FrameReader().feed(pack_parcel([3, 5], b"message"))
    assert unpack_parcel(body) == ((3, 5), b"message")


@pytest.mark.parametrize(
    "value", [None, [[1]], [[], b"m"], [1, b"m"], [["1"], b"m"], [[1], "m"]], ids=str
)
def test_a_parcel_of_the_wrong_shape_is_malformed(value):
    with pytest.raises(MalformedError):
        unpack_parcel(msgpack.packb(value))
