"""Units of measure and their spellings."""

import re
import unicodedata
from typing import Any, NamedTuple, TypeVar, cast

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.year import YEAR_DAYS

EARTH_RADIUS_M = 6_371_000.0

T = TypeVar("T")

_G = 9.80665
_LBF = 0.45359237 * _G

# Dimension to unit to (size in the dimension's SI unit, other spellings).
_TABLE: dict[str, dict[str, tuple[float, str]]] = {
    "length": {
        "m": (1, "meter meters metre metres metro metros"),
        "mm": (1e-3, "millimeter millimeters millimetre millimetres"),
        "cm": (1e-2, "centimeter centimeters centimetre centimetres"),
        "km": (1e3, "kms kilometer kilometers kilometre kilometres"),
        "ft": (0.3048, "foot feet ' internationalfoot"),
        "ftUS": (1200 / 3937, "usft footus ussurveyfoot ussurveyfeet"),
        "in": (0.0254, "inch inches \" ''"),
        "mi": (1609.344, "mile miles"),
        "nmi": (1852, "nm nmile nmiles nauticalmile nauticalmiles"),
    },
    "voltage": {"V": (1, "volt volts"), "kV": (1e3, "kilovolt kilovolts")},
    "speed": {
        "m/s": (1, "ms1 mps msec meterspersecond metrespersecond meterpersecond metersecond1 meterssecond"),
        "km/h": (1 / 3.6, "kph kmph kmhr kmh1"),
        "mph": (0.44704, "mih milesperhour"),
        "kn": (1852 / 3600, "kt kts knot knots"),
    },
    "force": {
        "N": (1, "newton newtons"),
        "daN": (10, ""),
        "kN": (1e3, ""),
        "kgf": (_G, "kg kp"),
        "lbf": (_LBF, "lb lbs pounds"),
        "kip": (1e3 * _LBF, "kips"),
        "MN": (1e6, ""),
    },
    "weight per length": {
        "N/m": (1, "nperm"),
        "daN/m": (10, ""),
        "kg/m": (_G, "kgperm kgfm"),
        "kg/km": (_G / 1e3, "kgperkm"),
        "lb/ft": (_LBF / 0.3048, "lbsft lbfft lbperft"),
        "lb/kft": (_LBF / 304.8, "lbskft lb1000ft lbs1000ft"),
    },
    "pressure": {
        "Pa": (1, "pascal pascals"),
        "hPa": (100, "mb mbar millibar millibars"),
        "kPa": (1e3, ""),
        "MPa": (1e6, "nmm2"),
        "GPa": (1e9, ""),
        "psi": (_LBF / 0.0254**2, ""),
        "ksi": (1e3 * _LBF / 0.0254**2, ""),
        "inHg": (3386.389, ""),
    },
    "time": {
        "s": (1, "sec secs second seconds"),
        "min": (60, "mins minute minutes minutos"),
        "h": (3600, "hr hrs hour hours horas"),
        "days": (86400, "d day dias"),
        "weeks": (7 * 86400, "week"),
        "months": (YEAR_DAYS * 86400 / 12, "month"),
        "years": (YEAR_DAYS * 86400, "y yr yrs year anos"),
    },
    "temperature": {
        "C": (1, "degc degreec degreesc celsius"),
        "F": (5 / 9, "degf degreef degreesf fahrenheit"),
        "K": (1, "kelvin"),
    },
    "power": {
        "W": (1, "watt watts"),
        "kW": (1e3, "kilowatt kilowatts"),
        "MW": (1e6, "megawatt megawatts"),
        "GW": (1e9, ""),
    },
    "share": {"fraction": (1, ""), "%": (0.01, "pct percent")},
    "angle": {"deg": (1, "degree degrees degreesnorth degreeseast")},
}
_ZEROS = {"F": 32.0, "K": 273.15}


class _Unit(NamedTuple):
    name: str
    size: float
    zero: float


def _key(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold()
    text = text.translate({0x2019: "'", 0x2032: "'", 0x201D: '"'})
    return "deg" if text.strip() == "°" else re.sub(r"[^\w%'\"]|_", "", text)


_SPELLINGS = {
    dimension: {
        _key(spelling): _Unit(name, size, _ZEROS.get(name, 0.0))
        for name, (size, others) in units.items()
        for spelling in (name, *others.split())
    }
    for dimension, units in _TABLE.items()
}


def _dimension(unit: str) -> str | None:
    """A unit's own name decides first, as `kn` is a speed and `kN` a force."""
    exact = (dimension for dimension, units in _TABLE.items() if unit in units)
    spelt = (dimension for dimension, units in _SPELLINGS.items() if _key(unit) in units)
    return next(exact, None) or next(spelt, None)


def is_unit(text: str) -> bool:
    return _dimension(text) is not None


def unit_name(text: str, like: str) -> str | None:
    """The unit that `text` spells, if it measures what the unit `like` does.

    >>> unit_name("KTS", like="m/s"), unit_name("m s-1", like="mph"), unit_name("ft", like="kV")
    ('kn', 'm/s', None)
    """
    dimension = _dimension(like)
    if dimension is None:
        return like if _key(text) == _key(like) else None
    unit = _SPELLINGS[dimension].get(_key(text))
    return unit.name if unit else None


def convert(values: T, unit: str, to: str) -> T:
    """A number or an array of them, in another unit.

    >>> convert(10, "ft", "m"), convert(212, "°F", "C")
    (3.048, 100.0)
    """
    if _key(unit) == _key(to):
        return values
    dimension = _dimension(to) or ""
    units = _SPELLINGS.get(dimension, {})
    if _key(unit) not in units:
        known = some(_TABLE.get(dimension, [to]), 12)
        raise InputError(f"'{unit}' is not a unit that converts to {to}. Use one of: {known}.")
    old, new = units[_key(unit)], units[_key(to)]
    if old == new:
        return values
    return cast(T, (cast(Any, values) - old.zero) * old.size / new.size + new.zero)
