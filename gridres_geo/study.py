"""Study files: inputs, column mappings and parameters in one TOML file, and running them."""

import tomllib
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from gridres_geo.analyses import ANALYSES
from gridres_geo.core.errors import InputError, suggest
from gridres_geo.core.options import Options, Source
from gridres_geo.core.wording import about
from gridres_geo.network.analysis import Context, Result, handed_out, save_results

FORMAT = 1

Names = Mapping[str, Mapping[str, str]]
"""By table, what the user calls each key: a flag or a label."""


@dataclass(frozen=True)
class Study:
    """Checked options for each analysis, in running order."""

    analyses: dict[str, Options]
    title: str | None = None
    path: Path | None = None
    lead: str | None = None
    """The analysis that heads the report and the map."""

    def run(self, out: Path | None = None) -> dict[str, Result]:
        for options in self.analyses.values():
            for source in options.inputs():
                if source.path is not None:
                    source.file()  # Name a missing file before any long step.
        context = Context(out=out)
        with ExitStack() as stack:
            if "storm" in self.analyses:
                from gridres_geo.outage.ahead import compiling_ahead

                stack.enter_context(compiling_ahead())
            for name, options in self.analyses.items():
                api = import_module(f"gridres_geo.{ANALYSES[name].package}.api")
                with about(name):
                    context.results[name] = api.run(options, context)
        return context.results

    def save(self, results: Mapping[str, Result], folder: Path) -> dict[str, Any]:
        ordered = [results[name] for name in sorted(results, key=lambda name: (name != self.lead, _is_fit(name)))]
        return save_results(ordered, folder, self.title, self.path)


def _is_fit(name: str) -> bool:
    return ANALYSES[name].command.startswith("fit ")


def read_study_table(path: Path) -> dict[str, Any]:
    """The file as it stands, unchecked."""
    from gridres_geo.core.notes import Notes
    from gridres_geo.io.text import read_text

    try:
        return tomllib.loads(read_text(Source(path=path), Notes()))
    except tomllib.TOMLDecodeError as error:
        hint = (
            " Write Windows paths with / or between 'single quotes'."
            if "\\" in str(error) or "hex" in str(error)
            else ""
        )
        raise InputError(f"{path.name} is not valid TOML: {error}.{hint}") from None


def check_study(table: Mapping[str, Any], path: Path | None = None, names: Names | None = None) -> Study:
    """Check a study's tables. Relative paths start from the folder of `path`."""
    prefix = f"{path.name}: " if path else ""
    for key in table:
        if key not in ("format", "title", *ANALYSES):
            raise InputError(f"{prefix}unknown key '{key}'. {suggest(key, ['format', 'title', *ANALYSES])}")
    if table.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{prefix}this release reads study format {FORMAT}, not {table['format']!r}. Upgrade gridres_geo."
        )
    analyses = {}
    for name, analysis in ANALYSES.items():
        if name in table:
            for needed in analysis.needs:
                if needed not in table:
                    raise InputError(f"{prefix}[{name}] needs a [{needed}] table.")
            folder, where = (path.parent, f"{prefix}[{name}]") if path else (None, "")
            analyses[name] = analysis.options.check(
                table[name], folder=folder, where=where, names=(names or {}).get(name, {})
            )
    if not analyses:
        raise InputError(f"{prefix}nothing to run. Add a table such as [network].")
    lead = next((key for key in table if key in analyses and key != "network"), None)
    return Study(analyses, str(table["title"]) if "title" in table else None, path, lead)


def read_study(path: Path, names: Names | None = None) -> Study:
    return check_study(read_study_table(path), path, names)


def run_study(path: str | PathLike[str], out: str | PathLike[str] | None = None) -> dict[str, Any]:
    r"""Run every analysis of a study file.

    Parameters
    ----------
    path : str | PathLike[str]
        The study file.
    out : str | PathLike[str] | None, default None
        A folder to write the outputs to. Without one nothing is written.

    Returns
    -------
    dict
        Each result by the name of its table.

    Examples
    --------
    >>> import pathlib, tempfile, geopandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (500_762, 0)])], crs=32631)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     line.to_file(f"{folder}/lines.gpkg")
    ...     study = pathlib.Path(folder, "study.toml")
    ...     _ = study.write_text('network.lines = "lines.gpkg"\nstorm.category = 3')
    ...     list(gg.run_study(study))
    ['network', 'storm']
    """
    study = read_study(Path(path))
    results = study.run(None if out is None else Path(out))
    if out is not None:
        study.save(results, Path(out))
    return handed_out(results)
