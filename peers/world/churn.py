"""Random link changes that keep the number of links where it was."""

import random

from peers.world.commands import Command
from peers.world.world import World

_TRIES = 32


def random_change(world: World, rng: random.Random, usual_links: int) -> Command | None:
    """Remove a link or add one, each chosen evenly. None if the graph allows neither."""
    surplus = world.link_count - usual_links
    remove = surplus > 0 or (surplus == 0 and rng.random() < 0.5)
    pair = None if remove else random_gap(world, rng)
    verb = "add" if pair else "remove"
    if (pair := pair or random_link(world, rng)) is None:
        return None
    return Command(f"link {verb}", tuple(world.names[id] for id in pair))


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
