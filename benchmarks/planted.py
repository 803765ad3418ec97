"""How long `explore` and `chaos` take to find bugs that are planted in the examples."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.against import HERE
from benchmarks.measure import python, report

TOOLS = {"explore": ("--max-states", 500_000), "chaos": ("--jobs", 1)}


@dataclass(frozen=True)
class Bug:
    example: str
    """The name of the class. In lower case, it is that of its file."""
    edits: dict[str, str]
    """Each right text, with the wrong one that takes its place."""

    def plant(self, folder: Path) -> str:
        """Write the example with this bug in it, and give its `--algorithm`."""
        file = f"{self.example.lower()}.py"
        source = (HERE / "examples" / file).read_text("utf-8")
        for right, wrong in self.edits.items():
            if source.count(right) != 1:
                raise ValueError(f"{file} must have {right!r} exactly once")
            source = source.replace(right, wrong)
        (folder / file).write_text(source, "utf-8")
        return f"{folder / file}:{self.example}"


_PROMISE = 'self.disk["promised"] = request.ballot'
_START = "self.wish = self.ballot ="
_FORGET = 'if self.disk: self.disk["promised"] = self.disk["accepted"]'
BUGS = {
    "an accepted value is ignored": Bug(
        "Paxos", {"self.wish if latest.value is None else latest.value": "self.wish"}
    ),
    "a promise is not on the disk": Bug("Paxos", {_START: f"{_FORGET}\n        {_START}"}),
    "a promise is counted twice": Bug(
        "Paxos", {"self.promises[acceptor]": "self.promises[len(self.promises)]"}
    ),
    "any accepted value is taken, not the latest": Bug(
        "Paxos", {"promise: promise.accepted": "promise: promise.value is not None"}
    ),
    "accepting does not raise the promise": Bug(
        "Paxos", {_PROMISE: f"if isinstance(request, Prepare): {_PROMISE}"}
    ),
    "a promise for an earlier ballot counts": Bug(
        "Paxos",
        {"== self.ballot:": "== self.ballot or (self.ballot and isinstance(reply, Promise)):"},
    ),
    "votes outlast their ballot": Bug(
        "Paxos", {"self.promises, self.votes = None, {}, set()": "self.promises = None, {}"}
    ),
    "a minority elects": Bug("Raft", {">= self.size // 2 + 1": ">= self.size // 2"}),
    "a vote is counted twice": Bug("Raft", {" and sender not in self.votes": ""}),
    "a vote is not on the disk": Bug("Raft", {", voted_for=self.voted_for)": ")"}),
}


def run(data: Path | None) -> None:
    for name, bug in BUGS.items():
        report(f"{bug.example}, {name}", "; ".join(f"{tool} {hunt(bug, tool)}" for tool in TOOLS))


def hunt(bug: Bug, tool: str, *options: object) -> str:
    """The time is that of the whole command, with its shrinking and its story."""
    with tempfile.TemporaryDirectory() as folder:
        swarm = ("complete:5", "--algorithm", bug.plant(Path(folder)))
        done = python("-m", "peers", tool, *swarm, *TOOLS[tool], *options, statuses=(0, 1))
    if done.status == 0:
        return f"missed it in {done.cpu_seconds:.1f}s of CPU"
    if "invariant broken" not in done.output:
        raise RuntimeError(f"{tool} failed, but not by the invariant:\n{done.output}")
    _version, *lines = done.output.splitlines()
    commands = sum(line[:1] not in ("", "#") for line in lines)
    return f"found it in {done.cpu_seconds:.1f}s of CPU, with {commands} commands"
