"""The options of a swarm. Each is declared here once, for every front end.

To add one, give it a field below, or in `PeerSettings` if peers are told of it. Also give it a line
in `peers.api.options.Options`, which repeats the names only so that type checkers know the keywords
of the Python API.
"""

# ruff: noqa: RUF009 - `option` returns a dataclass field.

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from peers.base import units
from peers.base.errors import InputError
from peers.node.tcp.security import SECRET_VARIABLE, Security
from peers.peer.program.measures import TRAFFIC_COLUMNS
from peers.peer.program.option import (
    DURATION,
    FILE,
    FLAG,
    PERCENTAGE,
    TEXT,
    WHOLE,
    Kind,
    choice,
    option,
)
from peers.peer.program.settings import ATTRIBUTE, PeerSettings

_MOST_WORKERS = 256  # Every two workers keep a connection.

_DELAY = Kind(str, units.delay, "T")


@dataclass(frozen=True)
class Settings(PeerSettings):
    """What the peers are told, and what only the laboratory knows: placement, faults and logs."""

    scale: str = option(
        "algorithms",
        choice("standard", "raw", "sum"),
        "As NetworkX, unscaled, or as shares of each column's total.",
        default="standard",
    )
    window: float | None = option(
        "algorithms",
        DURATION,
        "The length of a temporal file's windows, or else the time between ticks.",
    )
    play: float | None = option(
        "algorithms",
        Kind(str, units.speed, "SPEED"),
        "Play a temporal file on the swarm's clock at this speed, such as 60x.",
    )
    timeout: float | None = option(
        "algorithms", DURATION, "Longest wait for each settling, such as 30s."
    )
    traffic: bool = option("algorithms", FLAG, "Add columns of what each peer sent and received.")

    transport: str = option(
        "placement",
        choice("queue", "tcp"),
        "In-process queues, or a loopback listener for each peer.",
        default="queue",
    )
    workers: int | None = option(
        "placement", WHOLE, "Spread the peers over N processes.", metavar="N"
    )
    dask: str | None = option(
        "placement", TEXT, "Spread them over this Dask cluster.", metavar="ADDRESS"
    )

    # The secret itself is never an option, because `ps` would show it.
    secret_file: Path | None = option(
        "security",
        FILE,
        "The shared secret, which is needed off loopback.",
        shown=f"${SECRET_VARIABLE}",
    )
    tls_cert: Path | None = option("security", FILE, "Use TLS, with this PEM certificate.")
    tls_key: Path | None = option("security", FILE, "Its key.", shown="in the same file")
    tls_ca: Path | None = option(
        "security", FILE, "Trust certificates that this one has signed.", shown="--tls-cert itself"
    )

    clock: str = option(
        "clock",
        choice("real", "virtual"),
        "Virtual time skips waiting and repeats exactly.",
        default="real",
    )

    delay: float | None = option(
        "faults", _DELAY, "Delay of every message, such as 20ms.", sweep=True
    )
    jitter: float = option(
        "faults",
        _DELAY,
        "Vary the delay by up to this much, either way.",
        default="0",
        shown="",
        sweep=True,
    )
    loss: float | None = option("faults", PERCENTAGE, "Share of messages to lose.", sweep=True)
    duplicate: float = option(
        "faults",
        PERCENTAGE,
        "Share of messages to deliver twice.",
        default="0",
        shown="",
        sweep=True,
    )
    link_delay: str | None = option(
        "faults",
        ATTRIBUTE,
        "Each link's delay: this attribute, in ms unless it has a unit, or from geography.",
        metavar="ATTR|distance",
    )
    link_loss: str | None = option(
        "faults", ATTRIBUTE, "Each link's loss: this attribute, as a fraction or with %."
    )

    events: Path | None = option(
        "logs", FILE, "Log every message, drop and change of values, for `peers explain`."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for problem in _problems(self):
            raise InputError(problem)

    @property
    def host_columns(self) -> tuple[str, ...]:
        return TRAFFIC_COLUMNS if self.traffic else ()

    @property
    def in_one_process(self) -> bool:
        return not self.spread_out

    @property
    def spread_out(self) -> bool:
        """Whether the peers live in other processes."""
        return self.dask is not None or (self.workers or 1) > 1

    def security(self) -> Security:
        """Reads the secret, and tries the TLS files."""
        return Security.read(self.secret_file, self.tls_cert, self.tls_key, self.tls_ca)


def _problems(settings: Settings) -> Iterator[str]:
    """A message for each thing that is wrong with the options that no peer is told."""
    if settings.workers is not None and settings.workers < 1:
        yield f"--workers must be at least 1, not {settings.workers}"
    if (settings.workers or 1) > _MOST_WORKERS:
        yield f"--workers is limited to {_MOST_WORKERS}"
    if settings.play is not None and not 0.001 <= settings.play <= 1e9:
        yield "--play must be from 0.001x to 1e9x"
    if settings.clock == "virtual" and settings.transport != "queue":
        yield "--clock virtual needs --transport queue: real sockets cannot skip time"
    apart = "--workers" if settings.dask is None else "--dask"
    if settings.spread_out and settings.clock == "virtual":
        yield f"--clock virtual needs one process, so it cannot go with {apart}"
    if settings.spread_out and settings.transport == "tcp":
        yield f"{apart} already joins its hosts by TCP: leave out --transport tcp"
