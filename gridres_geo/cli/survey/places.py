"""What the layers' places say: their CRS, which lines belong together, and what the nameless points are."""

import re
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from gridres_geo.cli.survey.look import NONE, POINTS, Guess
from gridres_geo.cli.survey.roles import ELECTRIC, phrase
from gridres_geo.core.arrays import Array, Floats
from gridres_geo.io.columns import match_columns
from gridres_geo.io.vector.read import fits_degrees
from gridres_geo.network.ground import Ground
from gridres_geo.network.read.schema import COLUMNS
from gridres_geo.network.remedies import enough

_SAMPLE = 2000
_ON_M, _AT_YARD_M, _NEAR_YARD_M = 3.0, 30.0, 500.0


def settle_crs(guesses: Sequence[Guess]) -> None:
    """A layer without a CRS takes that of another that it overlaps, or degrees if its numbers can be."""
    placed = [guess for guess in guesses if guess.look.shape != NONE]
    known = [guess.look.frame for guess in placed if not guess.look.lacks_crs]
    for guess in (guess for guess in placed if guess.look.lacks_crs):
        frame = guess.look.frame
        extent = shapely.box(*frame.total_bounds)
        other = next((other for other in known if extent.intersects(shapely.box(*other.total_bounds))), None)
        low, high = frame.total_bounds.reshape(2, 2)
        # A diagram's numbers are small too, but they are whole, or start from nothing.
        is_diagram = (frame.total_bounds % 1 == 0).all() or (np.abs(low) < 0.01 * (high - low)).all()
        if other is not None or (fits_degrees(frame) and not is_diagram):
            guess.keys["crs"] = "EPSG:4326" if other is None else other.crs.to_string()
            why = "its numbers look like degrees" if other is None else "it overlaps another layer in this one"
            guess.remarks.append(f"It states no CRS; {why}.")
        else:
            guess.missing['crs = "EPSG:..."'] = "It states no CRS, and its numbers do not tell it."


class Places:
    """The layers in one plane, in metres."""

    def __init__(self, guesses: Sequence[Guess]) -> None:
        self.guesses = [guess for guess in guesses if guess.look.shape != NONE and not guess.missing]
        lines = [guess for guess in self.guesses if guess.role == "lines"]
        self._ground = None
        if lines:
            frame = self._frame(lines[0])
            corners = shapely.bounds(frame.geometry.to_numpy())[:, :2]
            self._ground = Ground(frame.crs, corners[np.isfinite(corners).all(axis=1)])

    def _frame(self, guess: Guess) -> gpd.GeoDataFrame:
        frame = guess.look.frame[["geometry"]]
        return frame.set_crs(guess.keys["crs"], allow_override=True) if "crs" in guess.keys else frame

    def _shapes(self, guess: Guess, most: int | None = None) -> Array:
        assert self._ground is not None
        frame = self._frame(guess)
        frame = frame.iloc[:: len(frame) // most + 1] if most else frame
        shapes = shapely.transform(frame.to_crs(self._ground.crs).geometry.to_numpy(), self._ground.xy_to_plane)
        usable = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        return np.asarray(shapes[usable & ((shapely.get_dimensions(shapes) == 1) | (guess.role != "lines"))])

    def settle(self) -> dict[str, Any]:
        """Returns the settings of the network that the places call for."""
        if self._ground is None:
            return {}
        lines = self._choose_lines()
        tree, ends = shapely.STRtree(lines), shapely.STRtree(_ends(lines))
        km = shapely.length(lines).sum() / 1000
        nameless = [guess for guess in self.guesses if guess.remarks[0].endswith("say what they are.")]
        for guess in (guess for guess in nameless if guess.look.shape == POINTS):
            many = len(guess.look.frame) >= max(10, 2 * km)
            if many and (_gaps_m(tree, self._shapes(guess, _SAMPLE)) <= _ON_M).mean() >= 0.7:
                guess.role, guess.remarks[0] = "supports", "Many points that stand on the lines, taken as supports."
        feeding = [guess for guess in self.guesses if guess.role in ("sources", "plants", "substations")]
        for guess in sorted(nameless, key=lambda guess: len(guess.look.frame)):
            shapes = self._shapes(guess, _SAMPLE)
            small = shapely.area(shapes).max(initial=0) < 1e6 and len(guess.look.frame) <= max(3, km / 5)
            if not feeding and not guess.role and small and (_gaps_m(ends, shapes) <= _AT_YARD_M).mean() >= 0.5:
                guess.role, guess.remarks[0] = "sources", "The only places at which lines end, taken as sources."
                feeding = [guess]
        gaps = np.concatenate([[np.inf], *(_gaps_m(ends, self._shapes(guess, _SAMPLE)) for guess in feeding)])
        if _AT_YARD_M < gaps.min() <= _NEAR_YARD_M and not any(
            "node" in guess.keys.get("columns", {}) for guess in feeding
        ):
            return {"substation_snap_m": enough(gaps[gaps <= _NEAR_YARD_M].max())}
        return {}

    def _choose_lines(self) -> Array:
        """Set aside layers of lines that repeat another, or that neither sound electric nor meet one that does."""

        def is_electric(guess: Guess) -> bool:
            found = match_columns(guess.look.frame.columns, COLUMNS["lines"])
            return bool(re.search(ELECTRIC, phrase(guess.look.name)) or {"voltage_kv", "from_node"} & set(found))

        layers = [guess for guess in self.guesses if guess.role == "lines"]
        layers.sort(key=lambda guess: (not is_electric(guess), guess.look.name != "lines"))
        kept = self._shapes(layers[0])
        for guess in layers[1:]:
            shapes = self._shapes(guess)
            sample = shapes[:: len(shapes) // _SAMPLE + 1]
            middles = shapely.line_interpolate_point(sample, 0.5, normalized=True)
            as_long = shapely.length(shapes).sum() > 0.8 * shapely.length(kept).sum()
            if as_long and (_gaps_m(shapely.STRtree(kept), middles) < 0.1).mean() > 0.95:
                guess.set_aside("It draws the same lines as another layer.")
            elif (
                is_electric(layers[0]) > is_electric(guess)
                and not (_gaps_m(shapely.STRtree(_ends(kept)), _ends(sample)) <= 1).any()
            ):
                guess.set_aside("Nothing says that these lines are electric, and they meet none that is.")
            else:
                kept = np.append(kept, shapes)
        return kept


def _ends(lines: Array) -> Array:
    parts = shapely.get_parts(lines)
    return np.append(shapely.get_point(parts, 0), shapely.get_point(parts, -1))


def _gaps_m(tree: shapely.STRtree, shapes: Array) -> Floats:
    gaps = np.full(max(len(shapes), 1), np.inf)
    (row, _), found = tree.query_nearest(shapes, return_distance=True, all_matches=False)
    gaps[row] = found
    return gaps
