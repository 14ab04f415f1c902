"""The tables and the report of the heat-wave classifier."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridres_geo.heat.waves.columns import DAYS, WINDOWS, YEARS
from gridres_geo.heat.waves.result import HeatwavesResult
from gridres_geo.io.tables.export import to_csv
from gridres_geo.report.content import Block, Content, Figure, Layer, Plot, Table, number
from gridres_geo.report.styles import DISTINCT, UNKNOWN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLE = "Heat-wave days"
_ADVICE: dict[str, Any] = {
    "question": "On which days do load and weather look like those that bring bursts of cable faults?",
    "limits": ["A heat wave here is defined by one grid's faults in past summers, and not by the weather service."],
    "actions": ["Give heatwave_days.csv to the fit of cable failure rates as --heatwaves."],
}


def heatwaves_content(result: HeatwavesResult) -> Content:
    summary, model, days, features = result.summary, result.model, result.days, result.features
    years, windows = result.years, result.windows
    dated = days.assign(date=days["date"].dt.strftime("%Y-%m-%d"), score=days["score"].round(4))
    hot = dated[dated["heat_wave"].eq(1).fillna(False)]
    files: dict[str, str | bytes] = {"heatwave_days.csv": to_csv(dated)}
    layers = [Layer("heatwave_days", _TITLE, dated, DAYS, shown=list(dated), visible=False, on_map=False)]
    if years is None or windows is None:
        answer = f"Heat-wave days from {dated['date'].iloc[0]} to {dated['date'].iloc[-1]}: {len(hot):,}."
        blocks: list[Block] = [
            Plot("The saved model's score; from 0.5 a day is a heat-wave day", lambda axes: _scores(axes, days))
        ]
        blocks += [Table.of(hot, DAYS, ("date", "score"), _TITLE, 31)] if len(hot) else []
        return Content(
            "heatwaves", _TITLE, answer, summary, [Figure(_TITLE, len(hot))], blocks, layers, files, **_ADVICE
        )

    answer = (
        f"Heat waves take {number(model.days_per_year)} days a year. On years that played no part in choosing it, the "
        f"classifier's balanced accuracy is {model.nested_score:.2f}"
    )
    plain = summary["temperature_score"]
    answer += "." if plain is None else f"; a plain temperature threshold scores {plain:.2f}."
    figures = [
        Figure(_TITLE, model.days_per_year, "a year"),
        Figure("Nested balanced accuracy", model.nested_score, technical=True),
    ]
    signal = next(name for name in ("temperature", "load", "humidity") if name in windows)
    blocks = [
        f"A burst is more than {model.fault_threshold} faults in {model.window_days} days. A heat wave is a window "
        "whose load and weather look like those of a burst, whether or not one came. Each year is labelled by a fit "
        f"to other years. These labels score {summary['selected_score']:.2f}, which flatters, because the threshold "
        "and the penalty were chosen on that score; the nested score repeats the choice without the year it tests.",
        Table.of(years.astype({"year": str}), YEARS, list(years), "Windows by year", 40),
        Plot("Faults in each window of the hot seasons", lambda axes: _faults(axes, windows, model.fault_threshold)),
        Plot(f"Faults against {signal}", lambda axes: _against(axes, windows, signal)),
    ]
    if len(features):
        caption = (
            f"The strongest of the {len(features)} selected features" if len(features) > 12 else "Selected features"
        )
        blocks.append(Plot(caption, lambda axes: _coefficients(axes, features.head(12))))
    files["heatwaves_model.json"] = model.to_json()
    layers.append(
        Layer("heatwave_years", "Heat waves by year", years, YEARS, shown=list(years), visible=False, on_map=False)
    )
    return Content("heatwaves", _TITLE, answer, summary, figures, blocks, layers, files, **_ADVICE)


def _kinds(windows: pd.DataFrame) -> list[tuple[str, str, pd.DataFrame]]:
    wave = windows["heat_wave"]
    return [("other", UNKNOWN, windows[~wave]), ("heat wave", DISTINCT[4], windows[wave])]


def _faults(axes: "Axes", windows: pd.DataFrame, threshold: int) -> None:
    for label, colour, rows in _kinds(windows):
        axes.vlines(rows.index, 0, rows["faults"], colour, label=label, linewidth=1)
    axes.axhline(threshold + 0.5, color="black", linewidth=0.8, linestyle="--", label="burst")
    starts = windows.drop_duplicates("year")["year"].iloc[:: windows["year"].nunique() // 7 + 1]
    axes.set_xticks(starts.index, starts.astype(str))
    axes.set(ylabel="Faults", ylim=(0, 1.2 * windows["faults"].max()))
    axes.locator_params(axis="y", integer=True)
    axes.legend(ncols=3, loc="upper center")


def _against(axes: "Axes", windows: pd.DataFrame, signal: str) -> None:
    for label, colour, rows in _kinds(windows):
        axes.scatter(rows[signal], rows["faults"], 10, colour, label=label)
    axes.set(xlabel=f"{WINDOWS.heading(signal)}, mean of 3 days", ylabel="Faults")
    axes.legend()


def _coefficients(axes: "Axes", features: pd.DataFrame) -> None:
    names = features["name"].str.replace(r"(\w+)_(\w+)_(\d+)d", r"\1 \2, \3 d", regex=True)
    colours = np.where(features["coefficient"] > 0, DISTINCT[4], DISTINCT[0])
    axes.barh(names[::-1], features["coefficient"][::-1], color=colours[::-1])
    axes.set(xlabel="Log-odds for each standard deviation")


def _scores(axes: "Axes", days: pd.DataFrame) -> None:
    axes.plot(days["date"], days["score"])
    axes.axhline(0.5, color="black", linewidth=0.8, linestyle="--")
    axes.set(ylabel="Score", ylim=(0, 1.02))
    axes.tick_params(axis="x", labelrotation=30)
