"""Run the named benchmarks, or all of them."""

import argparse
import importlib
from pathlib import Path

NAMES = (
    "cold_start",
    "sample",
    "scale",
    "relay",
    "single_token",
    "repair",
    "soak",
    "reading",
    "watching",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--data", type=Path, help="a folder with the real graphs")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"there is no benchmark {min(unknown)!r}")
    for name in arguments.names or NAMES:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n== {name}: {module.__doc__.splitlines()[0]}", flush=True)
        module.run(arguments.data)


if __name__ == "__main__":
    main()
