"""Fixtures for the tests of standalone nodes."""

import contextlib
import socket
import sys

import pytest


@pytest.fixture(autouse=True)
def no_secret_from_outside(monkeypatch):
    monkeypatch.delenv("PEERS_SECRET", raising=False)


@pytest.fixture
def reserve():
    """Gives a port that stays bound, so that nothing but its node listens there meanwhile."""
    with contextlib.ExitStack() as stack:

        def port():
            holder = stack.enter_context(socket.socket())
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", 0))
            number = holder.getsockname()[1]
            if sys.platform != "linux":  # only there may a second socket bind it too
                holder.close()
            return number

        yield port


@pytest.fixture
def quick_liveness(monkeypatch):
    monkeypatch.setattr("peers.node.tcp.liveness.CHECK_EVERY_S", 0.02)
