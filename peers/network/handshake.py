"""The handshake, without its I/O: each side proves that it has the secret, and never sends it.

Both say hello with a fresh nonce. The dialler then sends its proof, and the listener answers with
its own only if that was right, so a stranger who connects gets nothing to try guesses against.

A proof is an HMAC of the prover's role, both host ids and both nonces. The nonces make it useless
on another connection, and the role makes it useless to send back. Without a secret the key is
empty: the steps are the same, and prove nothing.
"""

import hmac
import struct

from protocol import MalformedError, SecretError
from protocol.framing import VERSION, Hello, Proof

REFUSAL = Proof(b"").encode()
"""The listener's answer to a wrong proof, so that the dialler can tell why it is turned away."""


class Handshake:
    """One side of a handshake. The caller sends `hello`, then passes each frame to `receive`."""

    def __init__(self, id: int, secret: bytes | None, dialled: int | None) -> None:
        self.hello = Hello(id)
        # The other side's id. On the listener it is only a claim until `proved` is true.
        self.host = dialled
        self.proved = False
        self._secret = secret
        self._dialling = dialled is not None
        self._theirs: Hello | None = None

    def receive(self, body: bytes) -> bytes:
        """Take the other side's next frame, and return what to send. Raises ProtocolError."""
        if self._theirs is None:
            theirs = Hello.decode(body)
            if self._dialling and theirs.host != self.host:
                raise MalformedError(f"host {theirs.host} answered at the address of {self.host}")
            self._theirs, self.host = theirs, theirs.host
            return Proof(self._mac(b"dial", self.hello, theirs)).encode() if self._dialling else b""
        if self._dialling:
            self._verify(body, self._mac(b"hear", self.hello, self._theirs))
            return b""
        self._verify(body, self._mac(b"dial", self._theirs, self.hello))
        return Proof(self._mac(b"hear", self._theirs, self.hello)).encode()

    def _verify(self, body: bytes, wanted: bytes) -> None:
        if not hmac.compare_digest(Proof.decode(body).mac, wanted):
            raise SecretError(
                "wrong secret: it has another, or none"
                if self._secret
                else "wrong secret: it has one, and we were given none"
            )
        self.proved = True

    def _mac(self, role: bytes, dialler: Hello, listener: Hello) -> bytes:
        numbers = struct.pack(">III", VERSION, dialler.host, listener.host)
        text = b"peers " + role + numbers + dialler.nonce + listener.nonce
        return hmac.digest(self._secret or b"", text, "sha256")
