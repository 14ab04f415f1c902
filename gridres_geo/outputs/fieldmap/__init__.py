"""The field map: Folium pages that hold all they need and make no request."""

from gridres_geo.outputs.fieldmap.atlas import render_maps

__all__ = ["render_maps"]
