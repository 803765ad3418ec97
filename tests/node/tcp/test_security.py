"""Reading the secret and the TLS files, and the addresses that need a secret."""

import pickle

import pytest

from peers.base.errors import InputError
from peers.node.tcp.endpoint import Endpoint
from peers.node.tcp.security import Security
from tests.support.endpoints import with_tls
from tests.support.handshake import (
    OTHER_SECRET,
    SECRET,
)


def test_the_secret_comes_from_the_file_or_else_the_environment(tmp_path, monkeypatch):
    assert Security.read() == Security()
    monkeypatch.setenv("PEERS_SECRET", OTHER_SECRET.decode())
    assert Security.read().secret == OTHER_SECRET
    (tmp_path / "secret").write_bytes(SECRET + b"\r\n")
    assert Security.read(tmp_path / "secret").secret == SECRET


def test_it_goes_to_another_process_and_never_shows_its_secret(pem):
    security = with_tls(pem)
    assert pickle.loads(pickle.dumps(security)) == security
    assert "horse" not in repr(security)


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"secret_file": "missing"}, "--secret-file: cannot read .*No such file"),
        ({"secret_file": "short"}, "shorter than 16 bytes"),
        ({"secret_file": "long"}, "longer than 4096 bytes"),
        ({"tls_key": "ours.key"}, "--tls-key needs --tls-cert"),
        ({"tls_cert": "missing"}, "--tls-cert: cannot read"),
        ({"tls_cert": "ours.cert"}, "give the key with --tls-key"),
        ({"tls_cert": "ours.cert", "tls_key": "theirs.key"}, "whose key is in .*theirs.key"),
        ({"tls_ca": "short"}, "holds no PEM certificate"),
    ],
)
def test_a_file_that_will_not_do_is_named(pem, files, complaint):
    (pem / "short").write_text("hunter2\n")
    (pem / "long").write_text("x" * 5000)
    with pytest.raises(InputError, match=complaint):
        Security.read(**{option: pem / name for option, name in files.items()})


@pytest.mark.parametrize("host", ["127.0.0.1", "127.8.9.10", "::1", "localhost"])
def test_loopback_needs_no_secret(host):
    Security().require_for(host)


@pytest.mark.parametrize("host", ["0.0.0.0", "", "::", "192.0.2.1", "127.0.0.1.invalid"])
def test_any_other_address_needs_one(host):
    Security(SECRET).require_for(host)
    with pytest.raises(InputError, match="secret is needed"):
        Security().require_for(host)
    with pytest.raises(InputError, match="secret is needed"):
        Endpoint(0, {}, None, None, bind=(host, 0))


def test_an_endpoint_takes_no_neighbour_off_loopback_without_a_secret():
    endpoint = Endpoint(1, {0: ("192.0.2.1", 7000)}, None, None)  # the higher id never dials
    with pytest.raises(InputError, match="secret is needed"):
        endpoint.connect_to({0})
