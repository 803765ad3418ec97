"""Fixtures for the tests of connections."""

import asyncio

import pytest
import trustme

from peers.base.system.clock import run_on


@pytest.fixture(params=["plain", "uvloop"])
def play(request):
    return asyncio.run if request.param == "plain" else lambda work: run_on("real", work)


@pytest.fixture
def pem(tmp_path):
    """Files of two authorities, `ours` and `theirs`, and a certificate from each."""
    for name in ("ours", "theirs"):
        authority = trustme.CA()
        certificate = authority.issue_cert("swarm.invalid")
        authority.cert_pem.write_to_path(tmp_path / f"{name}.ca")
        certificate.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.cert")
        certificate.private_key_pem.write_to_path(tmp_path / f"{name}.key")
        certificate.private_key_and_cert_chain_pem.write_to_path(tmp_path / f"{name}.both")
    return tmp_path
