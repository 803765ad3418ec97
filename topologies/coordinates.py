"""Finds the places of nodes among their attributes, under the names that programs give them.

Coordinates that make no sense are no error, as most runs do not need them. The node has no place.
"""

import contextlib
import re
from collections.abc import Mapping
from typing import Any

from topologies.places import Places, Point

_LATITUDES = ("latitude", "lat")
_LONGITUDES = ("longitude", "lon", "lng", "long")
_DRAWINGS = ("graphics", "position")  # These are for a screen, where y runs downwards.
_GROUPS = (*_DRAWINGS, "location", "properties", "attributes", "nodeinfo")
_SIGNS = frozenset(
    spelling
    for key in (*_LATITUDES, *_GROUPS, "x", "pos")
    for spelling in (key, key.title(), key.upper())
)
_FARTHEST = 1e100
_DEEPEST = 3


class PlaceFinder:
    """Collects places by node. If any node has a latitude and a longitude, only those count."""

    def __init__(self) -> None:
        self._on_earth: dict[str, Point] = {}
        self._in_plane: dict[str, Point] = {}

    def add(self, node: str, attributes: Mapping[Any, Any]) -> None:
        if not _SIGNS.isdisjoint(attributes):
            self._search(node, attributes, 1, _DEEPEST)

    def build(self, positions: Mapping[str, int]) -> Places | None:
        """`positions` gives each node's position in the graph."""
        # Programs write one point for all nodes when they have no layout.
        in_plane = self._in_plane if len(set(self._in_plane.values())) > 1 else {}
        points = {positions[node]: point for node, point in (self._on_earth or in_plane).items()}
        return Places(points, geographic=bool(self._on_earth)) if points else None

    def __bool__(self) -> bool:
        return bool(self._on_earth or self._in_plane)

    def _search(self, node: str, attributes: Mapping[Any, Any], upwards: int, depth: int) -> None:
        values = {str(key).lower(): value for key, value in attributes.items()}
        longitude, latitude = (
            next((values[key] for key in keys if key in values), None)
            for keys in (_LONGITUDES, _LATITUDES)
        )
        # Routers that do not know where they are report 0, 0.
        if (point := _point([longitude, latitude])) and any(point):
            if -180 <= point[0] <= 360 and abs(point[1]) <= 90:
                self._on_earth.setdefault(node, point)
        elif point := _point([values.get("x"), values.get("y")]) or _point(values.get("pos")):
            self._in_plane.setdefault(node, (point[0], point[1] * upwards))
        for key in _GROUPS if depth else ():
            if isinstance(group := values.get(key), Mapping):
                self._search(node, group, -1 if key in _DRAWINGS else upwards, depth - 1)


def _point(parts: Any) -> Point | None:
    """From two or three numbers, or from text such as DOT's `1.5,2!`."""
    if isinstance(parts, str):
        parts = re.split(r"[,\s]+", parts.strip("()[]! "))
    with contextlib.suppress(TypeError, ValueError, LookupError, OverflowError):
        x, y = float(parts[0]), float(parts[1])
        if abs(x) < _FARTHEST and abs(y) < _FARTHEST:
            return x, y
    return None
