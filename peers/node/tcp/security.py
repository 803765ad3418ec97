"""Who may connect: the shared secret, the TLS files, and the rule for addresses off loopback."""

import ipaddress
import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn, Self

from peers.base.errors import InputError

SECURITY_OPTIONS = ("secret_file", "tls_cert", "tls_key", "tls_ca")  # as `Security.read` takes them
SECRET_VARIABLE = "PEERS_SECRET"
# One overheard handshake lets guesses be tried offline, so a short secret is as good as none.
MIN_SECRET_BYTES = 16
MAX_SECRET_BYTES = 4096


@dataclass(frozen=True)
class Security:
    """The shared secret and the TLS files with which hosts authenticate each other.

    It holds paths and not SSL contexts, so that it can be pickled for another process.
    """

    secret: bytes | None = field(default=None, repr=False)
    tls_cert: Path | None = None
    tls_key: Path | None = None  # None if the key is in the certificate's file
    tls_ca: Path | None = None  # None to trust `tls_cert` itself

    @classmethod
    def read(
        cls,
        secret_file: str | Path | None = None,
        tls_cert: str | Path | None = None,
        tls_key: str | Path | None = None,
        tls_ca: str | Path | None = None,
    ) -> Self:
        """Take the secret from the file, or else from the environment, and try the TLS files."""
        if tls_key is not None and tls_cert is None:
            raise InputError("--tls-key needs --tls-cert")
        security = cls(
            _read_secret(secret_file),
            _readable("--tls-cert", tls_cert),
            _readable("--tls-key", tls_key),
            _readable("--tls-ca", tls_ca),
        )
        if tls_cert is not None:
            security.server_context()
        security.client_context()
        return security

    def require_for(self, host: str) -> None:
        """Raise InputError if this host name or IP address needs a secret and there is none.

        Call it before listening on the address or connecting to it.
        """
        if not self.secret and not is_loopback(host):
            raise InputError(
                f"{host or 'every interface'} is not loopback, so a shared secret is needed: "
                f"give --secret-file FILE, or set {SECRET_VARIABLE}"
            )

    def server_context(self) -> ssl.SSLContext | None:
        """None without TLS. A client shows no certificate: it proves itself by the secret."""
        if self.tls_cert is None:
            if self.tls_ca is not None:
                raise InputError("listening with TLS needs --tls-cert, not only --tls-ca")
            return None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_3
        key = self.tls_key or self.tls_cert

        # Without this callback, OpenSSL would wait for a passphrase on the terminal.
        def locked() -> NoReturn:
            raise InputError(f"the key in {key} has a passphrase: give one without")

        try:
            context.load_cert_chain(self.tls_cert, self.tls_key, locked)
        except ssl.SSLError:
            raise InputError(
                f"--tls-cert {self.tls_cert} is not a PEM certificate whose key is in {key}"
                + ("" if self.tls_key else "; give the key with --tls-key")
            ) from None
        except OSError as error:
            raise InputError(f"cannot read {self.tls_cert} or its key: {error.strerror}") from None
        return context

    def client_context(self) -> ssl.SSLContext | None:
        """None without TLS. It trusts the given file alone, never the system's authorities."""
        trusted = self.tls_ca or self.tls_cert
        if trusted is None:
            return None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.minimum_version = ssl.TLSVersion.TLSv1_3
        # The certificate identifies the swarm and not a machine, because a cluster chooses its
        # machines after the certificate is made.
        context.check_hostname = False
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        try:
            context.load_verify_locations(trusted)
        except ssl.SSLError:
            raise InputError(f"{trusted} holds no PEM certificate to trust") from None
        except OSError as error:
            raise InputError(f"cannot read {trusted}: {error.strerror}") from None
        return context


def is_loopback(host: str) -> bool:
    """No name but `localhost` counts, since what a name resolves to may change."""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _read_secret(file: str | Path | None) -> bytes | None:
    if file is not None:
        source, secret = f"the secret in {file}", _head("--secret-file", Path(file))
    elif os.environ.get(SECRET_VARIABLE):
        source, secret = SECRET_VARIABLE, os.fsencode(os.environ[SECRET_VARIABLE])
    else:
        return None
    if len(secret) > MAX_SECRET_BYTES:
        raise InputError(f"{source} is longer than {MAX_SECRET_BYTES} bytes")
    secret = secret.strip()
    if len(secret) < MIN_SECRET_BYTES:
        raise InputError(
            f"{source} is shorter than {MIN_SECRET_BYTES} bytes; `openssl rand -hex 32` makes one"
        )
    return secret


def _readable(option: str, file: str | Path | None) -> Path | None:
    if file is None:
        return None
    _head(option, Path(file))
    return Path(file).absolute()  # another process may have another working directory


def _head(option: str, path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(MAX_SECRET_BYTES + 1)
    except OSError as error:
        raise InputError(f"{option}: cannot read {path}: {error.strerror}") from None
