"""Random link changes that keep the number of links where it was."""

import random
from collections.abc import Callable

from peers.lab.world.agenda import Agenda, Batch, Due
from peers.lab.world.commands import Command
from peers.lab.world.flapping import Flapping
from peers.lab.world.world import World

_TRIES = 32
_NOTED_BACKLOG = 200


class Rewiring:
    """The process of `churn`. It says so, once, if the machine cannot keep the rate."""

    def __init__(
        self,
        world: World,
        agenda: Agenda,
        seed: int,
        flapping: Flapping,
        note: Callable[[str], None],
    ) -> None:
        self._world = world
        self._agenda = agenda
        self._rng = random.Random(f"churn {seed}")
        self._flapping = flapping
        self._note = note
        self._due: Due | None = None

    def follow(self, batch: Batch, command: Command) -> None:
        """Take account of a command that has just been applied."""
        if command.verb == "churn":
            self._agenda.cancel(self._due)
            self._due = self._agenda.add(batch.now_s, self._begin) if command.amount else None

    def _begin(self, batch: Batch) -> None:
        world, rng, started_s = self._world, self._rng, batch.now_s
        per_s = world.processes.churn_per_s
        # A link that is down for a flap will come back, so nothing has to replace it.
        usual_links = world.link_count + len(self._flapping.removed)
        due_s = started_s + rng.expovariate(per_s)
        made, noted = 0, False

        def change(batch: Batch) -> None:
            nonlocal due_s, made, noted
            if command := random_change(world, rng, usual_links - len(self._flapping.removed)):
                batch.propose(command)
            made += 1
            due_s += rng.expovariate(per_s)
            self._due = self._agenda.add(due_s, change)
            if not noted and (batch.now_s - due_s) * per_s > _NOTED_BACKLOG:
                noted = True
                self._note(
                    f"churn is falling behind: {made / (batch.now_s - started_s):,.0f} changes a "
                    f"second so far, and not {per_s:,.0f}; --clock virtual keeps any rate"
                )

        self._due = self._agenda.add(due_s, change)


def random_change(world: World, rng: random.Random, usual_links: int) -> Command | None:
    """Remove a link or add one, each chosen evenly. None if the graph allows neither."""
    surplus = world.link_count - usual_links
    remove = surplus > 0 or (surplus == 0 and rng.random() < 0.5)
    pair = None if remove else random_gap(world, rng)
    verb = "add" if pair else "remove"
    if (pair := pair or random_link(world, rng)) is None:
        return None
    return Command(f"link {verb}", tuple(world.names[id] for id in pair), process="churn")


def random_link(world: World, rng: random.Random) -> tuple[int, int] | None:
    if not world.link_count:
        return None
    ids, weights = list(world.links), [len(links) for links in world.links.values()]
    while True:
        a = rng.choices(ids, weights)[0]
        b = rng.choice(list(world.links[a]))
        if world.has_link(a, b):
            return a, b


def random_gap(world: World, rng: random.Random) -> tuple[int, int] | None:
    """Two peers that could be linked, if a few tries find any."""
    ids = list(world.links)
    for _ in range(_TRIES if len(ids) > 1 else 0):
        a, b = rng.sample(ids, 2)
        if not world.has_link(a, b):
            return a, b
    return None
