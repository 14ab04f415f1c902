"""Two runs side by side."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import pandas as pd

from gridres_geo.comparison.differences import difference_table
from gridres_geo.comparison.figures import counts_hours_alike, figure_table, is_yearly, shared_analyses
from gridres_geo.comparison.layers import READ, compared_layers, works
from gridres_geo.comparison.options import CompareOptions
from gridres_geo.comparison.report import compare_content
from gridres_geo.comparison.result import CompareResult
from gridres_geo.comparison.saved import SavedResults, as_saved, folder_of, read_folder
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.core.progress import step
from gridres_geo.network.analysis import Context, Result
from gridres_geo.network.api import check_network
from gridres_geo.network.model import Network

Run = Result | SavedResults | Network | Mapping[str, Result] | str | PathLike[str]


def compare(a: Run, b: Run) -> CompareResult:
    """Two runs side by side: their totals, their assets, feeders and areas, and what they were given.

    Parameters
    ----------
    a, b : result, SavedResults, Network, dict, str or PathLike
        Each is a result, what `load_results` or `run_study` returns, a network, or a results folder. Every change
        is `b` less `a`.

    Returns
    -------
    CompareResult

    Examples
    --------
    >>> import geopandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (500_762, 0)])], crs=32631)
    >>> network = gg.read_network(line, sources=line.interpolate(0), customers=line.interpolate(762))
    >>> old, new = (gg.assess_storm(network, category=2, default_age_years=age) for age in (60, 5))
    >>> gg.compare(old, new).differences
      analysis               what   a  b
    0    storm  default_age_years  60  5
    """
    given = {name: x if isinstance(x, str | PathLike) else {"data": _in_memory(x)} for name, x in (("a", a), ("b", b))}
    return run(CompareOptions.check(given), Context())


def _in_memory(given: Any) -> SavedResults:
    if isinstance(given, SavedResults):
        return given
    results = list(given.values()) if isinstance(given, Mapping) else [given]
    results = [check_network(each) if isinstance(each, Network) else each for each in results]
    if not results or not all(isinstance(each, Result) for each in results):
        raise InputError(f"compare takes results, loaded results or their folders, not a {type(given).__name__}.")
    return as_saved(results)


def run(options: CompareOptions, context: Context) -> CompareResult:
    notes = Notes()
    with step("Reading both runs"):
        a, b = (read_folder(x.path, READ) if x.path else x.data for x in (options.a, options.b))
    analyses = shared_analyses(a, b, notes)
    if not analyses:
        first, second = (some(each.summary["headlines"]) for each in (a, b))
        raise InputError(f"The runs share no analysis: A has {first}, and B has {second}. Run the same one twice.")
    with step("Comparing them"):
        figures, layers = figure_table(a, b, analyses), compared_layers(a, b, analyses)
        differences = difference_table(a, b, analyses)
    _note_doubts(a, b, figures, layers["spans"], notes)
    summary = {
        "a": _about(a),
        "b": _about(b),
        "analyses": {name: a.summary["headlines"][name]["title"] for name in analyses},
        "per": "year" if is_yearly(a) else "storm",
        "figures": figures.astype(object).where(figures.notna(), None).to_dict("records"),
        "differences": differences.to_dict("records"),
        "limits": {name: b.summary["headlines"][name].get("limits", []) for name in analyses},
    }
    return CompareResult(
        _describe=compare_content,
        summary=summary,
        notes=notes,
        options=CompareOptions(a=_as_input(a), b=_as_input(b)),
        figures=figures,
        differences=differences,
        changes=works(b),
        **layers,
    )


def _about(run: SavedResults) -> dict[str, Any]:
    folder = run.folder and str(run.folder)
    changes = run.summary.get("network", {}).get("changes", {}).get("in_words")
    return {"title": run.summary["title"], "folder": folder, "created": run.summary.get("created"), "changes": changes}


def _as_input(run: SavedResults) -> Source:
    """Its summary stands for a folder, which keeps the comparison from being written over the run."""
    return Source(path=folder_of(run.folder) / "summary.json") if run.folder else Source(data=run.summary["title"])


def _note_doubts(a: SavedResults, b: SavedResults, figures: pd.DataFrame, spans: pd.DataFrame, notes: Notes) -> None:
    if not counts_hours_alike(a, b) and figures["analysis"].isin(["storm", "restore", "plan"]).any():
        notes.warn(
            "One run is of release 0.1, whose models differ. Customer-hours meant something else then, and are left "
            "out. Run its study again to compare like with like."
        )
    if len(spans) and (shared := spans["found_in"].eq("both").mean()) < 0.5:
        notes.warn(f"Only {shared:.0%} of the spans are in both runs, by id and place. Are they of the same network?")
    for row in figures[figures["key"].eq("crews") & figures["change"].ne(0)].itertuples():
        given = [each.summary["parameters"][row.analysis] for each in (a, b)]
        if not any(each.get("crews") or each.get("roster") for each in given):
            notes.warn(
                f"Each run took as many crews as its damage would draw: {row.a:,.0f} in A and {row.b:,.0f} in B. That "
                "hides part of the change in hours. Give both the same --crews."
            )
    for name, each in (("A", a), ("B", b)):
        for text in each.notes.texts("warning"):
            if text not in (b if each is a else a).notes.texts("warning"):
                (notes.warn if each is b else notes.repair)(f"Run {name} alone warns: {text}")
