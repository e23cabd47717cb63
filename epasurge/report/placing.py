"""From the model's coordinates to longitude and latitude."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from epasurge.findings import Notes
from epasurge.network.model import Floats, Network

_NEAR_DEGREES = 1.0


@cache
def _transformer(crs: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def on_earth(points: Floats, crs: str) -> Floats:
    """NaN for a point that is nowhere."""
    degrees = np.column_stack(_transformer(crs).transform(points[:, 0], points[:, 1]))
    return np.where((np.abs(degrees) <= (180, 90)).all(axis=1, keepdims=True), degrees, np.nan)


def note_placement(network: Network, crs: str, notes: Notes) -> None:
    from pyproj import CRS

    system, placed = CRS.from_user_input(crs), on_earth(network.nodes.position, crs)
    lost = np.isnan(placed[:, 0]) | network.is_profile
    notes.assume(
        "The coordinates are taken to be in {name}. GeoJSON is in WGS 84.", name=system.name
    )
    if lost.any():
        notes.add(
            "warning",
            "not_on_the_map",
            network.nodes.named(np.flatnonzero(lost)),
            "GeoJSON has no geometry for {ids:#node} ({ids:ids}), or for their links: they have no "
            "coordinates that fit {name}.",
            name=system.name,
        )
    if (area := system.area_of_use) and not lost.all():
        east, north = np.median(placed[~lost], axis=0)
        width = (area.east - area.west) % 360 or 360
        across = (east - area.west + _NEAR_DEGREES) % 360 <= width + 2 * _NEAR_DEGREES
        if not (across and area.south - _NEAR_DEGREES <= north <= area.north + _NEAR_DEGREES):
            notes.add(
                "warning",
                "outside_coordinate_system",
                (),
                "In {name} the model lies at longitude {east:.1f} and latitude {north:.1f}, which "
                "is outside that system's area. Check crs.",
                name=system.name,
                east=east,
                north=north,
            )
