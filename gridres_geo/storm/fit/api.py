"""Fit the damage model to what past storms did."""

from typing import Any

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.core.progress import step
from gridres_geo.core.signature import keywords_of
from gridres_geo.network.analysis import Context, on_network
from gridres_geo.network.model import Network
from gridres_geo.storm.damage_model import POOR_FACTOR, StormDamageModel, default_model
from gridres_geo.storm.fit.estimate import PRIOR_SD, VAGUE, Estimator, Prior
from gridres_geo.storm.fit.hindcast import Hindcast, Hindcasts
from gridres_geo.storm.fit.options import StormsOptions
from gridres_geo.storm.fit.read import read_records
from gridres_geo.storm.fit.report import storms_content
from gridres_geo.storm.fit.result import StormsResult
from gridres_geo.storm.fit.tables import check, left_out_tables
from gridres_geo.storm.fit.workforce import customers_per_crew, waiting
from gridres_geo.storm.hazard.storm import read_ground, track_storm
from gridres_geo.storm.model import StormModel
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.tracks.read import Track, read_tracks

_SCENARIOS, _FEW_STORMS, _GALE_GUST_MS = 512, 4, 17.0
_PARAMETERS = (*PRIOR_SD, "scatter", "customers_per_crew")


@keywords_of(StormsOptions)
@on_network
def fit_storms(observed: Any, network: Network, track: Any, **options: Any) -> StormsResult:
    """Fit the damage model to the outages of past storms, and check it by leaving out each storm in turn.

    Parameters
    ----------
    observed
        Tables of `storm`, `area`, `customers` and `peak_out`, or of `time` and `customers_out`; or an outage log.
    network
        From `read_network`, with sources and customers, and with `areas` if the tables name any.
    track

    Returns
    -------
    StormsResult
        Give its `model` to `assess_storm` as `damage_model`.

    Examples
    --------
    >>> import geopandas, pandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(-80.3, 26), (-80.27, 26)])], crs=4326)
    >>> ends = line.boundary.explode()
    >>> network = gg.read_network(line, sources=ends[:1], customers=ends[1:])
    >>> track = pandas.DataFrame({"storm": "A", "hours": [0, 24], "lon": -81, "lat": [24, 28], "wind_kn": 60})
    >>> seen = pandas.DataFrame({"storm": ["A"], "customers": 5000, "peak_out": 4500})
    >>> fit = gg.fit_storms(seen, network, track)
    >>> fit.model.trees_per_km > gg.load_model("observed").trees_per_km
    True
    """
    if not isinstance(network, Network):
        raise InputError(f"fit_storms needs a network from read_network, not a {type(network).__name__}.")
    return run(StormsOptions.check({"observed": observed, "track": track, **options}), Context(network))


def run(options: StormsOptions, context: Context) -> StormsResult:
    network, notes = context.as_it_stood().grid(), Notes()
    if not network.feeders["customers"].sum():
        raise InputError("No customer has supply, so no outage can be fitted. Give --sources and --customers.")
    with step("Reading past storms"):
        records = read_records(options, _tracks(options), network, notes)
    tracks, prior = {record.track.id: record.track for record in records}, _prior(options, network)
    settings = StormOptions(track=options.track[0], scenarios=_SCENARIOS)
    ground = read_ground(list(tracks.values()), settings, network.options.dem, notes)
    storms = {name: track_storm(track, settings, ground) for name, track in tracks.items()}
    with step("Running past storms", len(records)) as advance:
        shared, hindcasts = Hindcasts(network, settings, prior.model, notes), []
        for record in records:
            notes.extend(record.track.notes)
            hindcasts.append(shared.of(record, storms[record.track.id], notes))
            advance()
    _check_exposure(hindcasts, notes)
    with step("Fitting the damage"):
        estimator = Estimator(hindcasts, prior)
        model = estimator.without(None)
    with step("Fitting the workforce"):
        fitted = StormModel(network, settings.model_copy(update={"damage_model": Source(data=model)}), QuietNotes())
        waits = [waiting(each, storms[each.record.track.id], fitted) for each in hindcasts]

    def without(storm: str | None) -> StormDamageModel:
        kept = [row for row, each in enumerate(hindcasts) if each.record.track.id != storm]
        refitted = model if storm is None else estimator.without(storm)
        crews = customers_per_crew([wait for row in kept if (wait := waits[row])], prior)
        return refitted.model_copy(update={"customers_per_crew": crews, "checked": None, "credit": ""})

    with step("Leaving out each storm", len(storms)) as advance:
        left_out = {}
        for storm in storms:
            left_out[storm] = without(storm)
            advance()
    by_storm, by_area = left_out_tables(hindcasts, waits, left_out, network)
    model = without(None).model_copy(update={"checked": check(by_storm)})
    if model.checked and model.checked.factor > POOR_FACTOR:
        notes.warn(
            f"The model misses these storms by a factor of {model.checked.factor:,.0f}. Before using it, check the "
            "tracks, the areas, and that the figures are numbers of customers."
        )
    _note_limits(by_storm, any(waits), options, notes)
    values = {
        kind: [getattr(each, name) for name in _PARAMETERS]
        for kind, each in (("prior", prior.model), ("fitted", model))
    }
    scores = model.checked.model_dump() if model.checked else dict.fromkeys(("factor", "area_error", "inside_80"))
    return StormsResult(
        _describe=storms_content,
        summary=scores
        | {
            "storms": len(storms),
            "records": len(records),
            "parameters": dict(zip(_PARAMETERS, values["fitted"], strict=True)),
        },
        notes=notes,
        options=options,
        network=network,
        model=model,
        storms=by_storm,
        areas=by_area,
        parameters=pd.DataFrame({"name": _PARAMETERS, **values}),
        _without=left_out,
    )


def _tracks(options: StormsOptions) -> list[Track]:
    """What is said of a track is kept with it, so that an archive's other storms add no notes."""
    found = [[each.data] if isinstance(each.data, Track) else read_tracks(each, QuietNotes()) for each in options.track]
    return list({track.id: track for tracks in found for track in tracks}.values())


def _prior(options: StormsOptions, network: Network) -> Prior:
    """Lines that state no tree cover take the mean of those that do."""
    if isinstance(options.prior, Source):
        prior = Prior(StormDamageModel.load(options.prior))
    else:
        prior = Prior(VAGUE, widened=3.0) if options.prior == "none" else Prior(default_model())
    stated = network.spans[network.spans["canopy_pct"].notna() & network.spans["placement"].eq("overhead")]
    if stated["length_m"].sum():
        usual = float(np.average(stated["canopy_pct"], weights=stated["length_m"]))
        return prior._replace(model=prior.model.model_copy(update={"usual_canopy_pct": usual}))
    return prior


def _check_exposure(hindcasts: list[Hindcast], notes: Notes) -> None:
    if not any(len(each.fault_gust_ms) for each in hindcasts):
        raise InputError(
            "No wind of these storms reaches a pole line without a p_fail of its own. Check the tracks and the lines."
        )
    for each in hindcasts:
        if (gust_ms := each.fault_gust_ms.max(initial=0)) < _GALE_GUST_MS:
            notes.warn(
                f"The strongest gust of {each.record.track.id} in its areas is {gust_ms:.0f} m/s, which explains few "
                "outages. Check that it is the right storm."
            )


def _note_limits(storms: pd.DataFrame, timed: bool, options: StormsOptions, notes: Notes) -> None:
    if (count := storms["storm"].nunique()) < _FEW_STORMS:
        (notes.warn if options.prior == "none" else notes.default)(
            f"With {count} storm{'s' * (count > 1)}, the model rests much on its prior, and its check is rough."
        )
    if storms[["poles_down", "spans_down"]].isna().all(axis=None):
        notes.default("No storm gives poles_down or spans_down, so pole_share and pole_shelter stay near the prior's.")
    if not timed:
        notes.default("No storm that put 5% of customers out gives customer-hours, so the workforce is the prior's.")
