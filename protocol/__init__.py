"""What peers say to each other: typed messages, their msgpack form, and frames for a stream."""

from protocol.base import Envelope, Message, State
from protocol.codec import Codec
from protocol.errors import (
    FrameTooLargeError,
    MalformedError,
    ProtocolError,
    SecretError,
    TlsError,
    TruncatedFrameError,
    UnknownKindError,
    VersionError,
)
from protocol.framing import VERSION

__all__ = [
    "VERSION",
    "Codec",
    "Envelope",
    "FrameTooLargeError",
    "MalformedError",
    "Message",
    "ProtocolError",
    "SecretError",
    "State",
    "TlsError",
    "TruncatedFrameError",
    "UnknownKindError",
    "VersionError",
]
