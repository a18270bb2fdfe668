"""The gauges' places and the land around them, as the shapes of an SVG picture."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gaugebook import paths

WIDTH = 1000
MARGIN = 1.5  # degrees, at the least, so that some coast or border may show
NORTH_AMERICA = (-130, -58, 22, 54)  # as far as its finer outlines reach
DEGREES = np.array([1, 2, 5, 10, 20, 30, 60])  # between the lines of the grid


def positions(gauges: pd.DataFrame) -> pd.DataFrame:
    """The `longitude` and `latitude` of those gauges that have a place on Earth."""
    found = gauges.reindex(columns=["longitude", "latitude"]).apply(pd.to_numeric, errors="coerce")
    found = found[found["longitude"].between(-180, 360) & found["latitude"].between(-90, 90)]
    return found.assign(longitude=(found["longitude"] + 180) % 360 - 180)


@dataclass(frozen=True)
class Frame:
    """The part of the world that is shown, in degrees, and its height on a picture of `WIDTH`."""

    west: float
    east: float
    south: float
    north: float
    height: float

    @classmethod
    def around(cls, places: pd.DataFrame) -> "Frame":
        """A frame that contains the places, and is true to shape at its middle."""
        low, high = places.min().to_numpy(), places.max().to_numpy()
        (x, y), size = (low + high) / 2, high - low
        wide, tall = size + 2 * max(0.04 * size.max(), MARGIN)
        squeeze = max(np.cos(np.radians(y)), 0.2)
        wide, tall = max(wide, 1.3 * tall / squeeze), max(tall, 0.5 * wide * squeeze)
        height = round(WIDTH * tall / (wide * squeeze))
        return cls(x - wide / 2, x + wide / 2, y - tall / 2, y + tall / 2, height)

    def points(self, degrees: np.ndarray) -> np.ndarray:
        """Rows of longitude and latitude, as x and y on the picture."""
        each = WIDTH / (self.east - self.west), self.height / (self.south - self.north)
        return (degrees - (self.west, self.north)) * each

    def outlines(self) -> dict[str, str]:
        """The paths of the `land`: countries, or in North America states, and its `rivers`."""
        west, east, south, north = NORTH_AMERICA
        if west < self.west and self.east < east and south < self.south and self.north < north:
            shapes = _shipped("north-america.json")
        else:
            shapes = {"land": _shipped("outlines.json")}
        return {kind: self._path(each) for kind, each in shapes.items()}

    def _path(self, shapes: list[list[float]]) -> str:
        drawn = []
        for shape in shapes:
            points = self.points(np.reshape(shape, (-1, 2)))
            if (points.max(0) > 0).all() and (points.min(0) < (WIDTH, self.height)).all():
                drawn.append("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist()))
        return "".join(drawn)

    def meridians(self) -> dict[str, float]:
        """The x of a few round longitudes, by their labels."""
        found = _round(max(self.west, -180), min(self.east, 180))
        return {_label(x, "W", "E"): round(self.points(np.array([x, 0]))[0], 1) for x in found}

    def parallels(self) -> dict[str, float]:
        """The y of a few round latitudes, by their labels."""
        found = _round(max(self.south, -90), min(self.north, 90))
        return {_label(y, "S", "N"): round(self.points(np.array([0, y]))[1], 1) for y in found}


def _shipped(name: str) -> Any:
    return json.loads((paths.SHIPPED / "data" / name).read_bytes())


def _round(low: float, high: float) -> np.ndarray:
    step = DEGREES[np.searchsorted(DEGREES, (high - low) / 6)]
    edge = 0.06 * (high - low)  # A label needs room.
    return step * np.arange(np.ceil((low + edge) / step), (high - edge) / step)


def _label(degrees: float, negative: str, positive: str) -> str:
    return f"{abs(degrees):g}°{negative if degrees < 0 else positive if degrees else ''}"
