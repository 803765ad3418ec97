"""The `peers` command. Each subcommand is a thin front end in a module of its own."""

import gc
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from peers.base.errors import AlgorithmError, InputError, PeersError
from peers.base.suggestions import suggest
from peers.base.system.process import relax_collector
from peers.cli.console import complain, say
from peers.cli.interruption import TERMINATED_STATUS, Terminated
from topologies import GraphError

_COMMANDS = (
    "run",
    "up",
    "ctl",
    "inspect",
    "chaos",
    "explore",
    "explain",
    "sweep",
    "view",
    "plot",
    "paper",
    "node",
)


class _Commands(click.Group):
    """Imports a subcommand only when it is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _COMMANDS:
            raise InputError(f"unknown command {cmd_name!r}; {suggest(cmd_name, _COMMANDS)}")
        command: click.Command = importlib.import_module(f"peers.cli.{cmd_name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="centrality-peers")
def cli() -> None:
    """A swarm of peers that work out their own centralities by talking to their neighbours."""


def script() -> int:
    """The command as a process of its own."""
    if sys.stderr is None:  # It was closed, and `print` would put notes among the results.
        sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
    status = main()
    # Freeing a large swarm's objects one by one would add a sixth to the time of its run.
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    relax_collector()
    try:
        return int(cli.main(arguments, "peers", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        complain(error.format_message())
        return 2
    except (InputError, GraphError) as error:
        complain(str(error))
        return 2
    except PeersError as error:
        if isinstance(error, AlgorithmError):
            say(error.trace.rstrip())
        complain(str(error))
        return 1
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        complain(f"{where}{error.strerror or error}")
        return 2
    except MemoryError:
        complain("out of memory: ask for fewer --measures, or for a --sample")
        return 2
    except (KeyboardInterrupt, click.Abort):
        complain("interrupted")
        return 130
    except Terminated:
        complain("terminated")
        return TERMINATED_STATUS
