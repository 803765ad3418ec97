"""Run the named benchmarks, or all of them."""

import argparse
import importlib
import subprocess
import sys
from pathlib import Path

NAMES = (
    "cold_start",
    "cold_against",
    "sample",
    "scale",
    "relay",
    "single_token",
    "repair",
    "repair_traffic",
    "weighted",
    "embedded",
    "settling",
    "explore",
    "soak",
    "reading",
    "watching",
    "events",
    "planted",
)
COMPARING = ("repair", "cold_against")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--data", type=Path, help="a folder with the real graphs")
    parser.add_argument("--against", metavar="COMMIT", help=f"for {' and '.join(COMPARING)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"there is no benchmark {min(unknown)!r}")
    names = arguments.names or NAMES
    if len(names) == 1:
        module = importlib.import_module(f"benchmarks.{names[0]}")
        print(f"\n== {names[0]}: {module.__doc__.splitlines()[0]}", flush=True)
        module.run(arguments.data, *([arguments.against] if names[0] in COMPARING else []))
        return
    data = ["--data", arguments.data] if arguments.data else []
    data += ["--against", arguments.against] if arguments.against else []
    for name in names:  # each in a process of its own, or one's memory would count for the next
        subprocess.run([sys.executable, "-m", "benchmarks", name, *data], check=True)


if __name__ == "__main__":
    main()
