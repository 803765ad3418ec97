"""Where the nodes of a graph are: on the Earth, or in a plane."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

Point = tuple[float, float]

_EARTH_RADIUS_KM = 6371.0088  # The mean radius.


@dataclass(frozen=True)
class Places:
    """The places of a graph's nodes. Some nodes may have none."""

    points: dict[int, Point]
    """By position in `Graph.nodes`: (x, y) with y upwards, or (longitude, latitude) in degrees."""
    geographic: bool = False
    """Whether the points are longitudes and latitudes."""
    link_range: float | None = None
    """For a geometric graph, the distance within which two nodes are linked."""


def great_circle_km(a: Point, b: Point) -> float:
    """The distance between two (longitude, latitude) points, by the haversine formula."""
    lon_a, lat_a, lon_b, lat_b = map(math.radians, (*a, *b))
    haversine = (
        math.sin((lat_b - lat_a) / 2) ** 2
        + math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


def pairs_within(points: Mapping[int, Point], distance: float) -> Iterator[tuple[int, int]]:
    """Each pair (lower, higher) of points in a plane that are at most `distance` apart.

    The points are sorted into square cells that wide, so only adjacent cells are compared.
    """
    width = max(distance, 1e-9)
    cells: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for node in sorted(points):
        point = points[node]
        column, row = int(point[0] // width), int(point[1] // width)
        for across in (column - 1, column, column + 1):
            for up in (row - 1, row, row + 1):
                for other in cells.get((across, up), ()):
                    if math.dist(point, points[other]) <= distance:
                        yield other, node
        cells[column, row].append(node)
