"""OpenStreetMap's power tags, as its wiki defines them."""

import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.network.voltages import MEDIUM_KV

POWER = {
    "lines": ("line", "minor_line", "cable"),
    "supports": ("pole", "tower", "portal", "terminal"),
    "sources": ("plant", "generator", "substation"),
    "substations": ("substation", "transformer"),
    "transformers": ("transformer",),
    "switches": ("switch",),
}
_NOT_IN_USE = ("construction", "proposed", "planned", "abandoned", "disused")
_BELOW_GROUND = ("underground", "underwater", "indoor", "tunnel")
_SWITCHES = {"circuit_breaker": "breaker", "recloser": "recloser", "fuse": "fuse"}


def is_osm(raw: pd.DataFrame) -> bool:
    return "power" in raw and bool(raw["power"].isin([tag for tags in POWER.values() for tag in tags]).any())


def _tag(raw: pd.DataFrame, key: str) -> pd.Series:
    return raw[key].astype(object) if key in raw else pd.Series(None, index=raw.index, dtype=object)


def _is_distribution(raw: pd.DataFrame) -> pd.Series:
    """Transformers and kiosks that feed the low-voltage lines."""
    volts = pd.to_numeric(_tag(raw, "voltage:primary"), errors="coerce")
    kind = _tag(raw, "transformer")
    small = raw["power"].eq("transformer") & (kind.isna() | kind.eq("yes")) & ~(volts > 1000 * MEDIUM_KV)
    return small | kind.eq("distribution") | _tag(raw, "substation").eq("minor_distribution")


def of_role(raw: pd.DataFrame, role: str) -> pd.Series:
    """The features of one role, since an export may hold them all."""
    keep = raw["power"].isin(POWER[role])
    if role == "transformers":
        return _is_distribution(raw) if _is_distribution(raw).any() else keep
    if role == "sources":
        large = keep & ~_is_distribution(raw) & ~_tag(raw, "location").isin(("roof", "rooftop"))
        return large if large.any() else keep
    return keep


def keep_role(raw: pd.DataFrame, role: str, source: Source, notes: Notes) -> pd.DataFrame:
    if role not in POWER or source.where or not is_osm(raw):
        return raw
    keep = of_role(raw, role)
    if not keep.any():
        raise InputError(f"{source.name} has no feature tagged power={some(POWER[role])}, so it holds no {role}.")
    if not keep.all():
        other = raw["power"][~keep]
        unused = f" ({count:,} are not in use)" if (count := other.isin(_NOT_IN_USE).sum()) else ""
        notes.repair(f"{source.name}: {len(other):,} features have other tags than those of {role}{unused}; left out.")
    return raw[keep]


def hints(raw: pd.DataFrame, role: str) -> tuple[dict[str, str], dict[str, str]]:
    """The columns and units that the wiki settles. Those left to `apply_tags` are not matched."""
    columns = {"lines": {"placement": "placement"}, "supports": {"kind": "kind"}}.get(role, {})
    columns = {key: "" for key, name in columns.items() if name not in raw}
    if "start_date" in raw and role in ("lines", "supports"):
        columns["install_year"] = "start_date"
    volts = pd.to_numeric(_tag(raw, "voltage").dropna().astype(str).str.extract(r"^(\d+)", expand=False))
    is_read = role not in ("switches", "customers", "areas") and "voltage_kv" not in raw
    return columns, {"voltage_kv": "V"} if is_read and volts.median() >= 100 else {}


def apply_tags(raw: pd.DataFrame, table: pd.DataFrame, role: str) -> None:
    """Fill in what the table does not state."""
    power = raw["power"]
    if role == "lines":
        location = _tag(raw, "location")
        # A cable is off the poles unless it is said to hang on them: `overground` is laid on the surface.
        below = location.isin(_BELOW_GROUND) | (power.eq("cable") & location.ne("overhead"))
        name, tagged = "placement", below.map({True: "underground", False: "overhead"}).where(power.notna())
    elif role == "supports":
        name, tagged = "kind", power.map({"pole": "pole", "tower": "tower", "portal": "tower", "terminal": "pole"})
    elif role == "switches":
        name, tagged = "kind", _tag(raw, "switch").dropna().map(lambda tag: _SWITCHES.get(tag, "switch"))
    elif role == "substations":
        name, tagged = "kind", _is_distribution(raw).map({True: "transformer", False: "yard"})
    else:
        return
    fill_in(table, name, tagged)


def fill_in(table: pd.DataFrame, name: str, values: pd.Series) -> None:
    """Put values into the cells of a text column that are empty."""
    filled = table[name].astype(object).where(table[name].notna(), values.reindex(table.index).astype(object))
    table[name] = filled.where(filled.notna(), None)
