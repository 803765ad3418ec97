"""Frames on a stream, the hello, and parcels."""

import msgpack
import pytest

from protocol import VERSION, FrameTooLargeError, MalformedError, TruncatedFrameError, VersionError
from protocol.framing import FrameReader, Hello, frame, pack_parcel, unpack_parcel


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


def test_the_hello_carries_the_version_and_the_host():
    (body,) = FrameReader().feed(Hello(42).encode())
    assert msgpack.unpackb(body) == ["hello", VERSION, 42]
    assert Hello.decode(body) == Hello(42)


def test_another_version_is_named_whatever_else_its_hello_holds():
    with pytest.raises(VersionError, match=f"version {VERSION + 1}, and we speak {VERSION}"):
        Hello.decode(msgpack.packb(["hello", VERSION + 1, "new", "fields"]))


@pytest.mark.parametrize(
    "value",
    ["hello", ["hi", VERSION, 1], ["hello", VERSION], ["hello", VERSION, -1], ["hello", "1", 1]],
    ids=str,
)
def test_any_other_first_frame_is_malformed(value):
    with pytest.raises(MalformedError):
        Hello.decode(msgpack.packb(value))


def test_a_parcel_survives_the_round_trip():
    (body,) = FrameReader().feed(pack_parcel([3, 5], b"message"))
    assert unpack_parcel(body) == ((3, 5), b"message")


@pytest.mark.parametrize(
    "value", [None, [[1]], [[], b"m"], [1, b"m"], [["1"], b"m"], [[1], "m"]], ids=str
)
def test_a_parcel_of_the_wrong_shape_is_malformed(value):
    with pytest.raises(MalformedError):
        unpack_parcel(msgpack.packb(value))
