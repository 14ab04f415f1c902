"""Inputs and parameters of the graph."""

from typing import Literal

from gridres_geo.core.options import Crs, Many, Options, Source, option

TRIM_FACTOR = 0.5
"""What is left of the faults from trees after trimming: a placeholder, for plans and what-ifs alike."""


class NetworkOptions(Options):
    lines: Many[Source] = option(..., "Overhead lines and cables.", takes="lines", min_length=1)
    sources: Many[Source] = option((), "Substations where power enters.", takes="places")
    supports: Many[Source] = option(
        (), "Poles and towers. Inferred where there are none.", label="Poles and towers", takes="points"
    )
    substations: Many[Source] = option((), "Other substations, such as step-down yards.", takes="places")
    transformers: Many[Source] = option((), "Distribution transformers, on poles or pads.", takes="places")
    switches: Many[Source] = option((), "Switches, fuses, reclosers and other two-ended devices.", takes="places")
    customers: Many[Source] = option((), "Customers, by place, node or key.", takes="places")
    areas: Many[Source] = option((), "Polygons, such as municipalities, by which to give results.", takes="places")
    context: Many[Source] = option(
        (), "Roads, places or buildings, drawn on the field map only.", label="Roads and places", takes="places"
    )
    changes: Many[Source] = option(
        (),
        "What if? Features whose 'change' is buried, renewed, trimmed or tie.",
        label="What-if changes",
        advanced=True,
        takes="places",
    )
    dem: Many[Source] = option((), "Terrain heights, in one or more tiles.", label="Terrain", takes="raster")
    canopy: Source | None = option(
        None, "Raster of tree cover in percent, for lines without a canopy_pct.", label="Tree cover", takes="raster"
    )
    crs: Crs | None = option(
        None, "CRS of layers that state none, such as EPSG:4326.", label="CRS", also="CRS", advanced=True
    )
    snap_m: float = option(
        1.0,
        "Line ends this close join.",
        label="Join ends within",
        advanced=True,
        unit="m",
        flag="--snap",
        ge=0,
        le=1000,
    )
    join: Literal["auto", "ids", "geometry", "both"] = option(
        "auto",
        "What joins lines: auto is node ids where the drawing bears them out, else geometry; both also joins ends that "
        "touch although their ids differ.",
        label="Join lines by",
        advanced=True,
    )
    lengths: Literal["auto", "drawn", "stated"] = option(
        "auto",
        "Which lengths count: auto is the drawn ones, but the stated ones of a pandapower net or a table of branches.",
        advanced=True,
    )
    keep_planned: bool = option(False, "Keep lines and other assets whose status is planned.", advanced=True)
    support_snap_m: float = option(
        3.0,
        "A support this close to a line carries it.",
        label="Pole to line",
        unit="m",
        flag="--support-snap",
        advanced=True,
        ge=0,
        le=1000,
    )
    substation_snap_m: float = option(
        30.0,
        "A loose line end this close to a substation joins it.",
        label="Line end to substation",
        unit="m",
        flag="--substation-snap",
        advanced=True,
        ge=0,
        le=5000,
    )
    customer_snap_m: float = option(
        2000.0,
        "A customer farther than this from every line is left out.",
        label="Customer to line",
        unit="m",
        flag="--customer-snap",
        advanced=True,
        gt=0,
    )
    stray_km: float = option(
        500.0,
        "A few features this far from all the others are left out as strays.",
        label="Stray distance",
        unit="km",
        advanced=True,
        gt=0,
    )
    span_m: float | None = option(
        None,
        "Spacing of inferred supports; by voltage if not given.",
        label="Pole spacing",
        unit="m",
        flag="--span",
        advanced=True,
        ge=1,
    )
    default_voltage_kv: float | None = option(
        None,
        "Voltage of lines that state none; the commonest known voltage if not given.",
        label="Default voltage",
        unit="kV",
        advanced=True,
        gt=0,
        le=1500,
    )
    distance: Literal["network", "straight"] = option(
        "network", "How distance to the source is measured.", advanced=True
    )
    year: int | None = option(
        None, "Year at which ages are reckoned; this year if not given.", advanced=True, ge=1880, le=2200
    )

    @property
    def has_substations(self) -> bool:
        """Whether any layer tells a substation from a mere joint."""
        return bool(self.substations or self.transformers)
