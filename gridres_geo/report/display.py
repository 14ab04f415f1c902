"""Plots, maps and notebook display, for a network and for any result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.report.content import Content, Plot
from gridres_geo.report.order import in_order

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes


class Displayed:
    def _shown(self) -> tuple[list[Content], Notes]:
        """The contents, of which the first that is not the network's leads; and all their notes."""
        raise NotImplementedError

    def _tables(self) -> dict[str, pd.DataFrame]:
        raise NotImplementedError

    def plot(self, column: str | None = None, *, layer: str | None = None, ax: Axes | None = None) -> Axes:
        """Draw the map of the report's first page, in the network's CRS. A fit without places draws its first plot.

        Parameters
        ----------
        column : str, optional
            Colour by this column instead.
        layer : str, optional
            Draw this layer instead, by its name in `results.gpkg`. Without it, the first that has `column`.
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure if not given.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from gridres_geo.report.picture import chosen_layers, draw_map

        reading, drawing = in_order(self._shown()[0])
        layers = chosen_layers(reading[0], drawing, layer, column)
        plot = next((block for block in reading[0].blocks if isinstance(block, Plot)), None)
        if not layers and plot is None:
            raise InputError("These results have no geometry and no plot. Their figures are in `summary`.")
        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.subplots(figsize=(9, 5.5), layout="constrained")[1]
        if layers:
            draw_map(layers, ax)
        elif plot is not None:
            plot.draw(ax)
        ax.set_title(reading[0].title, parse_math=False)
        return ax

    def explore(self) -> folium.Map:
        """The map of `map.html`, which works offline. A notebook shows it, and its `save` writes it.

        Returns
        -------
        folium.Map
        """
        from gridres_geo.report.fieldmap.atlas import field_map

        contents, notes = self._shown()
        reading, drawing = in_order(contents)
        return field_map(drawing, reading[0].title, Notes(notes))

    def _repr_html_(self) -> str:
        from gridres_geo.report.page import render_card

        contents, notes = self._shown()
        tables: dict[str, Any] = {name: table for name, table in self._tables().items() if name[0] != "_"}
        return render_card(in_order(contents)[0][0], notes, {name: len(table) for name, table in tables.items()})
