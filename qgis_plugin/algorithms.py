"""Processing algorithms: one for each analysis, and one that runs a study file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
)

from .engine import Engine
from .inputs import Input
from .interface import Analysis, Json, analyses, listed, number, warnings_of
from .job import dated_folder, run_study
from .layers import layer_uri, ranked, result_layers
from .parameters import advanced, definitions, file_named, given, read_slot, slots_of
from .process import Cancelled, Failure, Watch
from .settings import chosen_engine

_FILES = {
    "RESULTS": ("results.gpkg", "Result layers"),
    "REPORT": ("report.html", "Report"),
    "MAP": ("map.html", "Field map"),
    "SUMMARY": ("summary.json", "Summary"),
}
_SETTINGS_HELP = (
    "Anything else that a study file can say, such as column names, units and codes. It is merged over the parameters: "
    'network.lines.columns.id = "LINE_NO"'
)


@contextmanager
def _reported() -> Iterator[None]:
    try:
        yield
    except Failure as failure:
        raise QgsProcessingException(f"{failure}\n{failure.details}".strip()) from None
    except OSError as error:
        raise QgsProcessingException(f"{error.filename} cannot be written: {error.strerror}.") from None
    except Cancelled:
        raise QgsProcessingException("Cancelled.") from None


class _Algorithm(QgsProcessingAlgorithm):
    """The outputs that all share. A subclass gathers its study in `gather` and runs it in `execute`."""

    def gather(self, values: Json, context: Any) -> None:
        raise NotImplementedError

    def execute(self, engine: Engine, folder: Path, watch: Watch) -> Json:
        raise NotImplementedError

    def icon(self) -> Any:
        return self.provider().icon() if self.provider() else super().icon()

    def add_outputs(self) -> None:
        name = QgsProcessingParameterString("LAYER_NAME", "Result layer to pass on in a model", optional=True)
        name.setHelp("A layer of results.gpkg, such as feeders. By default, the one that the panel ranks first.")
        self.addParameter(advanced(name))
        self.addParameter(QgsProcessingParameterBoolean("LOAD", "Add the results to the project", True))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Results folder"))
        for key, (file, label) in _FILES.items():
            self.addOutput((QgsProcessingOutputHtml if file.endswith(".html") else QgsProcessingOutputFile)(key, label))
        self.addOutput(QgsProcessingOutputFile("MODEL", "Fitted model, if there is one"))
        self.addOutput(QgsProcessingOutputVectorLayer("LAYER", "Result layer"))

    def prepareAlgorithm(self, values: Json, context: Any, feedback: Any) -> bool:
        """Layers are taken here, on their own thread."""
        self._folder = Path(self.parameterAsString(values, "OUTPUT", context)).absolute()
        if context.project() and result_layers(context.project(), self._folder):
            self._folder = dated_folder(self._folder)
            feedback.pushWarning(f"The earlier results in that folder are open, so these go to {self._folder}.")
        with _reported():
            self.gather(values, context)
        return True

    def processAlgorithm(self, values: Json, context: Any, feedback: Any) -> Json:
        def step(label: str, done: float) -> None:
            if done == 0:
                feedback.setProgressText(label)
            feedback.setProgress(100 * done)

        watch, folder = Watch(feedback.isCanceled, step), self._folder
        with _reported():
            summary = self.execute(chosen_engine(watch), folder, watch)
        for part in summary["headlines"].values():
            feedback.pushInfo(f"{part['title']}: {part['answer']}")
            for figure in part["figures"]:
                feedback.pushInfo(f"  {figure['label']}: {number(figure['value'])} {figure['unit']}".rstrip())
        for text in warnings_of(summary):
            feedback.pushWarning(text)
        outputs = {"OUTPUT": str(folder), **{key: str(folder / file) for key, (file, _) in _FILES.items()}}
        models = [file for file in summary["files"] if file.endswith("_model.json")]
        outputs |= {"MODEL": str(folder / models[0])} if models else {}
        names = [entry["name"] for entry in ranked(summary) + summary["layers"]]
        name = self.parameterAsString(values, "LAYER_NAME", context) or next(iter(names), "")
        if name in names:
            outputs["LAYER"] = layer_uri(folder, name)
        elif name:
            raise QgsProcessingException(
                f"The results have no layer '{name}'. Choose from: {', '.join(sorted(set(names)))}."
            )
        if self.parameterAsBoolean(values, "LOAD", context):
            self.provider().results_ready.emit(str(folder))
        return outputs


class StudyAlgorithm(_Algorithm):
    def createInstance(self) -> StudyAlgorithm:
        return StudyAlgorithm()

    def name(self) -> str:
        return "run"

    def displayName(self) -> str:
        return "Run a study file"

    def shortHelpString(self) -> str:
        return "Run every analysis in a study file, as saved by the Grid Resilience panel or written by hand."

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFile("STUDY", "Study file", extension="toml"))
        self.add_outputs()

    def gather(self, values: Json, context: Any) -> None:
        self._study = Path(self.parameterAsFile(values, "STUDY", context)).absolute()

    def execute(self, engine: Engine, folder: Path, watch: Watch) -> Json:
        return engine.run(self._study, folder, watch, from_form=False)


class AnalysisAlgorithm(_Algorithm):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis, self._slots = analysis, slots_of(analysis)

    def createInstance(self) -> AnalysisAlgorithm:
        return AnalysisAlgorithm(self._analysis)

    def name(self) -> str:
        return self._analysis.name

    def displayName(self) -> str:
        return self._analysis.title

    def groupId(self) -> str:
        """The first word of a command such as `fit recovery`."""
        return self._analysis.command.rpartition(" ")[0]

    def group(self) -> str:
        return self.groupId().capitalize()

    def shortDescription(self) -> str:
        return self._analysis.help

    def shortHelpString(self) -> str:
        extras = [analyses()[name].name for name in self._analysis.uses]
        lines = [escape(self._analysis.help)]
        lines += [f"The {name} analysis runs first if any of its parameters is set." for name in extras]
        for slot in self._slots:
            if not slot.option.advanced and not slot.is_extra:
                lines.append(f"<b>{escape(slot.option.label)}</b>: {escape(slot.option.explanation)}")
        lines.append("The results folder gets styled layers, a report, a field map, a summary and the study file.")
        return "\n".join(lines)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for slot in self._slots:
            for definition in definitions(slot, self._slots):
                self.addParameter(definition)
        settings = QgsProcessingParameterString("SETTINGS", "Further settings (TOML)", multiLine=True, optional=True)
        settings.setHelp(_SETTINGS_HELP)
        self.addParameter(advanced(settings))
        self.add_outputs()

    def checkParameterValues(self, values: Json, context: Any) -> tuple[bool, str]:
        """As QGIS checks them, but a file that only the engine can read is no fault."""
        inputs = {name for slot in self._slots if slot.option.type == "input" for name in (slot.name, slot.more)}
        for definition in self.parameterDefinitions():
            value = values.get(definition.name())
            if definition.name() in inputs and listed(value) and all(map(file_named, listed(value))):
                continue
            if not definition.checkValueIsAcceptable(definition.defaultValue() if value is None else value, context):
                return (
                    False,
                    f"{definition.description()} ({definition.name()}) is missing or not valid. {definition.help()}",
                )
        return True, ""

    def gather(self, values: Json, context: Any) -> None:
        self._study: Json = {name: {} for name in (*self._analysis.needs, self._analysis.name)}
        for slot in self._slots:
            value = read_slot(slot, values, context)
            if value is not None:
                self._study.setdefault(slot.section.name, {})[slot.option.name] = value
        self._settings = given(values, "SETTINGS", context)
        self._home = (context.project() and context.project().homePath()) or str(Path.cwd())

    def execute(self, engine: Engine, folder: Path, watch: Watch) -> Json:
        study = self._study
        if self._settings:
            study = _merged(study, engine.ask("parse", watch, text=self._settings, folder=self._home)["study"])
        return run_study(engine, study, folder, watch)


def _merged(value: Any, over: Any) -> Any:
    """Tables merge key by key. A table applies to every layer of an input, and a list to its layers in turn."""
    if isinstance(value, Input) and isinstance(over, dict):
        return Input(over) if "path" in over else replace(value, source=_merged(value.source, over))
    if isinstance(value, dict) and isinstance(over, dict):
        return {**value, **{key: _merged(value.get(key), item) for key, item in over.items()}}
    if isinstance(value, list) and value and isinstance(value[0], Input):
        each = over if isinstance(over, list) else [over] * len(value)
        return [*map(_merged, value, each), *value[len(each) :], *each[len(value) :]]
    return over
