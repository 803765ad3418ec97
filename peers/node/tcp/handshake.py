"""The handshake, without its I/O: each side proves that it has the secret, and never sends it.

The dialler says hello with a fresh nonce, and the listener answers in the same version. The dialler
then sends its proof, and the listener answers with its own only if that was right, so a stranger
who connects gets nothing to try guesses against. Last, from version 2 on, both give their terms.

A proof is an HMAC of the prover's role, the version, both host ids and both nonces. The nonces make
it useless on another connection, and the role makes it useless to send back. Without a secret the
key is empty: the steps are the same, and prove nothing.
"""

import hmac
import struct
from collections.abc import Callable

from peers.node.tcp.agreement import Agreement
from protocol import MalformedError, SecretError, VersionError
from protocol.framing import VERSION, Hello, Proof, Terms

REFUSAL = Proof(b"").encode()
"""The listener's answer to a wrong proof, so that the dialler can tell why it is turned away."""


class Handshake:
    """One side of a handshake. The caller sends `opening`, then passes each frame to `receive`."""

    def __init__(
        self,
        id: int,
        secret: bytes | None,
        agreement_with: Callable[[int], Agreement],
        dialled: int | None,
        version: int = VERSION,
    ) -> None:
        # The other side's id. On the listener it is only a claim until `proved` is true.
        self.host = dialled
        self.proved = False
        self.finished = False
        # On the dialler, the version of an answer older than our hello. We must dial again in it.
        self.older_version: int | None = None
        self._hello = Hello(id, version=version)
        self._secret = secret
        self._agreement_with = agreement_with
        self._dialling = dialled is not None
        self._theirs: Hello | None = None
        self._agreement: Agreement | None = None  # as it was when we sent our terms

    @property
    def version(self) -> int:
        return self._hello.version

    def opening(self) -> bytes:
        return self._hello.encode() if self._dialling else b""

    def unsent_hello(self) -> bytes:
        """For a listener to show what it speaks to a caller whose hello it cannot read."""
        return b"" if self._dialling or self._theirs else self._hello.encode()

    def receive(self, body: bytes) -> bytes:
        """Take the other side's next frame, and return what to send. Raises ProtocolError."""
        if self._theirs is None:
            return self._receive_hello(Hello.decode(body))
        if self._agreement is None:
            return self._receive_proof(body, self._theirs)
        self._agreement.check(Terms.decode(body))
        self.finished = True
        return b""

    def _receive_hello(self, theirs: Hello) -> bytes:
        if not self._dialling:
            self._theirs, self.host = theirs, theirs.host
            self._hello = Hello(self._hello.host, version=theirs.version)
            return self._hello.encode()
        if theirs.host != self.host:
            raise MalformedError(f"host {theirs.host} answered at the address of {self.host}")
        if theirs.version > self.version:
            raise VersionError(f"it answers a hello of version {self.version} in {theirs.version}")
        if theirs.version < self.version:
            self.older_version = theirs.version
            return b""
        self._theirs = theirs
        return Proof(self._mac(b"dial", self._hello, theirs)).encode()

    def _receive_proof(self, body: bytes, theirs: Hello) -> bytes:
        if self._dialling:
            self._verify(body, self._mac(b"hear", self._hello, theirs))
            answer = b""
        else:
            self._verify(body, self._mac(b"dial", theirs, self._hello))
            answer = Proof(self._mac(b"hear", theirs, self._hello)).encode()
        self._agreement = self._agreement_with(theirs.host)
        if self.version > 1:
            return answer + self._agreement.terms().encode()
        self._agreement.check_version_1()
        self.finished = True
        return answer

    def _verify(self, body: bytes, wanted: bytes) -> None:
        if not hmac.compare_digest(Proof.decode(body).mac, wanted):
            raise SecretError(
                "wrong secret: it has another, or none"
                if self._secret
                else "wrong secret: it has one, and we were given none"
            )
        self.proved = True

    def _mac(self, role: bytes, dialler: Hello, listener: Hello) -> bytes:
        numbers = struct.pack(">III", self.version, dialler.host, listener.host)
        text = b"peers " + role + numbers + dialler.nonce + listener.nonce
        return hmac.digest(self._secret or b"", text, "sha256")
