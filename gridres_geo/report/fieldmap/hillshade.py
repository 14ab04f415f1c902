"""The offline background: the terrain, lit from the north-west, pale enough for lines to stand out."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from gridres_geo.core.arrays import Array, Floats
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source

_PIXELS = 1000
_M_PER_DEGREE = 111_320.0
_LOW, _HIGH, _SHADOW = np.array([[250, 252, 241], [254, 249, 240], [128, 137, 146]], dtype=np.float32)


class Picture(NamedTuple):
    url: str
    bounds: list[list[float]]
    """South-west and north-east, latitude first."""


@dataclass(frozen=True)
class Relief:
    rgba: Array
    corners: Floats
    """South-west and north-east, in Mercator degrees."""
    sea: bool
    """Whether the terrain lies under the whole network, so that what it leaves clear is likely to be water."""

    def picture(self, view: Floats) -> Picture | None:
        """The part around a view."""
        size = np.array(self.rgba.shape[1::-1])
        pixel = np.ptp(self.corners, axis=0) / size
        low, high = (_around(view) - self.corners[0]) / pixel
        (x0, y0), (x1, y1) = cut = np.array([np.floor(low), np.ceil(high)]).clip(0, size).astype(int)
        part = self.rgba[size[1] - y1 : size[1] - y0, x0:x1]
        if not part[..., 3].any():
            return None
        file = io.BytesIO()
        Image.fromarray(part).save(file, "WEBP", quality=85, method=1)
        bounds = _lonlat(self.corners[0] + cut * pixel)[:, ::-1].tolist()
        return Picture("data:image/webp;base64," + base64.b64encode(file.getvalue()).decode(), bounds)


def read_relief(terrain: Sequence[Source], view: Floats, assets: Floats, notes: Notes) -> Relief | None:
    """Unknown heights, and heights of exactly 0, which most terrain models give to the sea, are left clear."""
    if not terrain:
        return None
    from scipy.ndimage import gaussian_filter

    from gridres_geo.io.raster.sample import read_overview

    corners = _around(view)
    heights_m = read_overview(terrain, _lonlat(corners).ravel().tolist(), _PIXELS).astype(np.float32)
    land = np.isfinite(heights_m) & (heights_m != 0)
    if not land.any() or min(land.shape) < 2:
        notes.default("The terrain does not cover the map, which has a plain background.")
        return None
    # Averaging over land alone keeps the edge of the data from casting a shadow.
    cover = gaussian_filter(land.astype(np.float32), 0.8)
    heights_m = gaussian_filter(np.where(land, heights_m, 0), 0.8) / cover.clip(1e-6)
    pixel_m = np.ptp(corners[:, 0]) / land.shape[1] * _M_PER_DEGREE * np.cos(np.radians(view[:, 1].mean()))
    southward, eastward = np.gradient(heights_m, float(pixel_m))
    lit = (southward + eastward) / np.float32(2**0.5)
    # Gentle country is exaggerated, but only so far: a plain should look flat.
    lit = np.tanh(lit / max(np.percentile(np.abs(lit[land]), 98), 0.06))
    low, high = np.percentile(heights_m[land], [2, 98]).tolist()
    rise = ((heights_m - low) / max(high - low, 100)).clip(0, 1)[..., None]
    shade = (0.09 - lit * np.where(lit < 0, 0.5, 0.12)).clip(0, 1)[..., None]
    colour = (_LOW + rise * (_HIGH - _LOW)) * (1 - shade) + _SHADOW * shade
    size = np.array(land.shape[::-1])
    across, up = ((_mercator(assets) - corners[0]) / np.ptp(corners, axis=0) * size).astype(int).clip(0, size - 1).T
    sea = bool(land[::-1][up, across].mean() > 0.98)
    return Relief(np.dstack([colour, land * cover * 255]).round().astype(np.uint8), corners, sea)


def _around(view: Floats) -> Floats:
    """A view with a margin, in Mercator degrees."""
    corners = _mercator(view)
    margin = max(0.15 * np.ptp(corners, axis=0).max(), 0.01)
    return np.asarray(corners + np.array([[-margin], [margin]]))


def _mercator(lonlat: Floats) -> Floats:
    return np.column_stack([lonlat[:, 0], np.degrees(np.arcsinh(np.tan(np.radians(lonlat[:, 1]))))])


def _lonlat(corners: Floats) -> Floats:
    return np.column_stack([corners[:, 0], np.degrees(np.arctan(np.sinh(np.radians(corners[:, 1]))))])
