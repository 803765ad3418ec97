"""Peers that walk to random waypoints in the unit square, and are linked while within range."""

import math
import random

from peers.lab.world.agenda import Agenda, Batch, Due
from peers.lab.world.commands import Command
from peers.lab.world.flapping import Flapping
from peers.lab.world.world import World
from topologies.places import Point, pairs_within

# A step is a tenth of the range, so that few brief meetings are missed, but within these bounds.
_STEPS_IN_A_RANGE = 10
_SHORTEST_STEP_S, _LONGEST_STEP_S = 0.01, 0.1


class Mobility:
    """The random waypoint model, without pauses. A link changes only as its ends meet or part."""

    def __init__(self, world: World, agenda: Agenda, seed: int, flapping: Flapping) -> None:
        self._world = world
        self._agenda = agenda
        self._flapping = flapping
        self._rng = random.Random(f"move {seed}")
        self._waypoints: dict[int, Point] = {}
        self._near: set[tuple[int, ...]] = set()  # The links that were given at the last step.
        self._due: Due | None = None

    def follow(self, batch: Batch, command: Command) -> None:
        """Take account of a command that has just been applied."""
        if command.verb == "leave" and self._due is not None:
            id = self._world.ids[command.nodes[0]]
            self._near = {link for link in self._near if id not in link}
        elif command.verb == "move":
            if self._due is None and command.amount:
                self._near = self._links_between_places()
            self._agenda.cancel(self._due)
            self._due = None
            if command.amount:
                self._plan(batch.now_s, command.amount)

    def _links_between_places(self) -> set[tuple[int, ...]]:
        world, (points, _) = self._world, self._world.mobile_places()
        present = [(a, b) for a in world.links for b in world.links[a] if world.has_link(a, b)]
        return {
            (a, b)
            for a, b in (*present, *self._flapping.removed)
            if a in points and b in points and (world.directed or a < b)
        }

    def _plan(self, from_s: float, speed: float) -> None:
        points, link_range = self._world.mobile_places()
        step_s = min(max(link_range / _STEPS_IN_A_RANGE / speed, _SHORTEST_STEP_S), _LONGEST_STEP_S)

        def step(batch: Batch) -> None:
            present = [id for id in points if id in self._world.status]
            moved = {id: self._walk(id, points[id], speed * step_s) for id in present}
            points.update(moved)
            self._relink(batch, set(pairs_within(moved, link_range)))
            self._plan(from_s + step_s, speed)

        self._due = self._agenda.add(from_s + step_s, step)

    def _walk(self, id: int, point: Point, distance: float) -> Point:
        while True:
            if id not in self._waypoints:
                self._waypoints[id] = (self._rng.random(), self._rng.random())
            if (left := math.dist(point, self._waypoints[id])) > distance:
                (x, y), (to_x, to_y), share = point, self._waypoints[id], distance / left
                return x + (to_x - x) * share, y + (to_y - y) * share
            point, distance = self._waypoints.pop(id), distance - left

    def _relink(self, batch: Batch, near: set[tuple[int, ...]]) -> None:
        names = self._world.names
        if self._world.directed:
            near |= {link[::-1] for link in near}
        for a, b in sorted(self._near - near):
            batch.propose(Command("link remove", (names[a], names[b]), process="move"))
        for a, b in sorted(near - self._near):
            if not batch.propose(Command("link add", (names[a], names[b]), process="move")):
                near.remove((a, b))  # It is tried again at the next step.
        self._near = near
