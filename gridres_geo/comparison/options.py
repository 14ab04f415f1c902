"""The two runs of a comparison."""

from gridres_geo.core.options import Options, Source, option


class CompareOptions(Options):
    a: Source = option(
        ...,
        "The run to start from: its results folder, or the summary.json in it.",
        label="Run A (before)",
        takes="file",
        positional=True,
    )
    b: Source = option(
        ...,
        "The run to set against it. Differences are B less A.",
        label="Run B (after)",
        takes="file",
        positional=True,
    )
