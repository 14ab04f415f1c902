"""How options are declared and checked."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, ValidationInfo, model_validator
from pydantic.fields import FieldInfo

from gridres_geo.core.errors import InputError, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.core.wording import input_with, verbatim

InputKind = Literal["lines", "points", "places", "table", "raster", "file"]
"""What a picker should offer. `places` are points, polygons or table rows."""

Scalar = bool | int | float | str
T = TypeVar("T")

Crs = Annotated[str | int, BeforeValidator(lambda value: value.to_string() if hasattr(value, "to_wkt") else value)]
"""A CRS as text or an EPSG code. One of pyproj or rasterio becomes text."""


def option(
    default: Any,
    help: str,
    *,
    label: str | None = None,
    unit: str | None = None,
    flag: str | None = None,
    takes: InputKind | None = None,
    also: str | None = None,
    column_of: str | None = None,
    positional: bool = False,
    advanced: bool = False,
    study_only: bool = False,
    shared: bool = False,
    **limits: Any,
) -> Any:
    """Declare an option; a default of `...` makes it required.

    Its flag is `--` and its name with hyphens unless `flag` says otherwise; a true-by-default switch is `--no-NAME`.
    `takes` marks a file input, `column_of` names the input whose columns it chooses from, and `study_only` marks nested
    tables that have no flag or widget. `also` names further types that Python callers may pass, such as `Track`. A
    `shared` option has one flag for all the analyses of a command. `limits` are pydantic's (`ge`, `gt`, `le`, `lt`).
    After any change, run `python -m gridres_geo.write_stub`.
    """
    extra: dict[str, Any] = {
        "unit": unit,
        "flag": flag,
        "takes": takes,
        "also": also,
        "column_of": column_of,
        "positional": positional,
        "advanced": advanced,
        "study_only": study_only,
        "shared": shared,
    }
    return Field(default, title=label, description=help, json_schema_extra=extra, **limits)


def flag_of(name: str, field: FieldInfo) -> str:
    stated = field.json_schema_extra.get("flag") if isinstance(field.json_schema_extra, dict) else None
    return str(stated or f"--{'no-' if field.default is True else ''}{name.replace('_', '-')}")


class Options(BaseModel):
    """A frozen table of options that refuses unknown keys with a suggestion."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, Mapping) else ():
            if key not in cls.model_fields:
                known = [name for name, field in cls.model_fields.items() if not field.exclude]
                raise ValueError(cls.unknown_key(str(key), known))
        return data

    @model_validator(mode="before")
    @classmethod
    def _any_case(cls, data: Any) -> Any:
        """A choice may be typed in capitals."""
        if not isinstance(data, Mapping):
            return data
        fields = cls.model_fields
        return {key: _as_choice(v, fields[key].annotation) if key in fields else v for key, v in data.items()}

    @classmethod
    def unknown_key(cls, key: str, known: Iterable[str]) -> str:
        """What to say of a key that is not among the `known` ones."""
        has_inputs = any(Source in leaf_types(field.annotation) for field in cls.model_fields.values())
        if has_inputs and key in Source.model_fields and key not in ("path", "data"):
            return f"unknown key '{key}'. It goes with the path of an input: give that input as {input_with(key)}."
        return f"unknown key '{key}'. {suggest(key, known)}"

    @classmethod
    def check(cls, data: Any, *, folder: Path | None = None, where: str = "", names: Mapping[str, str] = {}) -> Self:
        """Validate `data`, taking relative paths from `folder`. Raises one `InputError`.

        `names` has what the user calls each key, if not the key itself.
        """
        try:
            return cls.model_validate(data, context={"folder": folder})
        except ValidationError as error:
            first = error.errors()[0]
            parts = [part for part in first["loc"] if isinstance(part, str)]
            key = ".".join([*(names.get(part, part) for part in parts[:1]), *parts[1:]])
            if first["type"] == "missing":
                problem = "is required"
            elif first["type"] == "value_error":
                problem = first["msg"].removeprefix("Value error, ")
            else:
                problem = f"{first['msg'].removeprefix('Input ')}, not {first['input']!r:.80}"
            place = " ".join(filter(None, [where, key]))
            raise InputError(f"{place}: {problem}" if place else problem) from None

    def say_ignored(self, notes: Notes, ignored: object, reason: str, *names: str) -> None:
        """If `ignored`, warn of those options that the user changed."""
        for name in names if ignored else ():
            field = type(self).model_fields[name]
            if getattr(self, name) != field.default:
                flag = (
                    ""
                    if isinstance(field.json_schema_extra, dict) and field.json_schema_extra["study_only"]
                    else flag_of(name, field)
                )
                notes.warn(f"{flag or name} is ignored: {reason}.")

    def inputs(self) -> Iterator["Source"]:
        """Every input among these options, however deeply nested."""
        stack = [getattr(self, name) for name in reversed(type(self).model_fields)]
        while stack:
            value = stack.pop()
            if isinstance(value, Source):
                yield value
            if isinstance(value, Options):
                yield from value.inputs()
            elif isinstance(value, tuple | list | dict):
                stack.extend(reversed(value.values() if isinstance(value, dict) else value))


class Source(Options):
    """One input and how to read it. A path, `file|layername=x` or a (Geo)DataFrame stands for the plain case."""

    path: Path | None = None
    data: Any = Field(default=None, exclude=True, repr=False)
    layer: str | None = None
    """Layer of a container, sheet of a workbook, or variable of a NetCDF file."""
    band: int | str | None = None
    crs: Crs | None = None
    """Overrides the file's own."""
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None
    columns: dict[str, str] = {}
    """Canonical name to the file's column; "" stops a column from being matched."""
    units: dict[str, str] = {}
    """Canonical name to the unit its values are in."""
    values: dict[str, dict[str, Scalar]] = {}
    """Canonical name to a table of the file's codes and their meanings."""
    constants: dict[str, Scalar] = {}
    """Canonical name to the value for rows that have none."""
    where: dict[str, Scalar | list[Scalar]] = {}
    """Keep only rows with these values in the file's columns."""
    unit: str | None = None
    """Unit of a raster's cells."""
    nodata: float | None = None
    via: "Source | None" = None
    """The layer that this one's keys or node ids point into."""

    @model_validator(mode="before")
    @classmethod
    def _spellings(cls, data: Any, info: ValidationInfo) -> Any:
        if isinstance(data, str | os.PathLike):
            data = {"path": data}
        elif not isinstance(data, Mapping | Source):
            if isinstance(data, int | float | list | tuple):
                raise ValueError(f"expected a file name, not {data!r:.80}")
            return {"data": data}
        if isinstance(data, Source) or data.get("data") is not None:
            return data
        if not isinstance(data.get("path"), str | os.PathLike):
            return data if set(data) - set(cls.model_fields) else _refuse("an input needs a 'path'")
        name, _, layer = os.fspath(data["path"]).partition("|layername=")
        if "://" in name or name.startswith("/vsi") or "|" in layer:
            _refuse(f"'{data['path']}' is not a plain local file or layer. Save a copy and give its path")
        path = ((info.context or {}).get("folder") or Path()) / Path(name).expanduser()
        return {**({"layer": layer} if layer else {}), **data, "path": path}

    @property
    def name(self) -> str:
        """What messages call this input."""
        if self.path is None:
            return "the data given"
        return verbatim(self.path.name + (f"|layername={self.layer}" if self.layer else ""))

    def file(self) -> Path:
        """The path, which must exist."""
        if self.path is None:
            raise InputError("This input must be a file, not data in memory.")
        if not self.path.exists():
            raise InputError(f"{verbatim(self.path)}: no such file. Check the path.")
        return self.path


def _as_choice(value: Any, annotation: Any) -> Any:
    if not isinstance(value, str | list | tuple):
        return value
    choices = {leaf.lower(): leaf for leaf in leaf_types(annotation) if isinstance(leaf, str)}
    if not isinstance(value, str):
        return [_as_choice(item, annotation) for item in value] if choices else value
    parts = [part.strip().lower() for part in value.split(",")]
    return ",".join(choices[part] for part in parts) if all(part in choices for part in parts) else value


def _refuse(message: str) -> None:
    raise ValueError(message)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else () if value is None else [value]


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else _listed(value)


Many = Annotated[tuple[T, ...], BeforeValidator(_listed)]
"""One value or several; its flag may repeat."""

SPLIT_AT_COMMAS = BeforeValidator(_split)
Commas = Annotated[tuple[T, ...], SPLIT_AT_COMMAS]
"""A list, which may be typed as `a,b`."""


def leaf_types(annotation: Any) -> list[Any]:
    """The plain types and literal values inside a union, tuple or annotated type."""
    if hasattr(annotation, "__metadata__"):
        return leaf_types(annotation.__origin__)
    inner = [item for item in get_args(annotation) if item is not ... and item is not type(None)]
    return [leaf for item in inner for leaf in leaf_types(item)] if inner else [annotation]
