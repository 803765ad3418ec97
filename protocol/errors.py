"""What the other side can get wrong. Our own misuse raises TypeError or ValueError instead."""


class ProtocolError(Exception):
    """The other side broke the protocol. Close that connection; nothing else is affected."""


class FrameTooLargeError(ProtocolError):
    """A frame announced more bytes than the limit."""


class TruncatedFrameError(ProtocolError):
    """The stream ended inside a frame."""


class UnknownKindError(ProtocolError):
    """A message is of a kind that the codec was not given."""


class MalformedError(ProtocolError):
    """The bytes are not msgpack, or not of the shape that their kind demands."""


class VersionError(ProtocolError):
    """The other side speaks a version of the protocol that we do not."""


class MismatchError(ProtocolError):
    """The other side has other options than ours, or sees our link differently."""


class SecretError(ProtocolError):
    """The other side did not prove that it has our secret."""


class TlsError(ProtocolError):
    """Only one side uses TLS, a certificate is not trusted, or a record was tampered with."""


class DatagramError(ProtocolError):
    """A datagram cannot be used. It is dropped, and counted under its `cause`."""

    def __init__(self, cause: str, why: str) -> None:
        super().__init__(why)
        self.cause = cause
