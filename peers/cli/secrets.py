"""The options that `Security.read` takes. The secret is never one: `ps` would show it."""

import click

from peers.cli.options import FILE, together
from peers.network.security import SECRET_VARIABLE

security_options = together(
    click.option(
        "--secret-file",
        type=FILE,
        metavar="FILE",
        help=f"The shared secret, which is needed off loopback. [default: ${SECRET_VARIABLE}]",
    ),
    click.option(
        "--tls-cert", type=FILE, metavar="FILE", help="Use TLS, with this PEM certificate."
    ),
    click.option(
        "--tls-key", type=FILE, metavar="FILE", help="Its key. [default: in the same file]"
    ),
    click.option(
        "--tls-ca",
        type=FILE,
        metavar="FILE",
        help="Trust certificates that this one has signed. [default: --tls-cert itself]",
    ),
)
