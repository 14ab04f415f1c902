"""From the zip to results on the sample, and all that may then happen to them. Each scene follows on the last."""

import json
import shutil
import tomllib
from array import array
from pathlib import Path

import qgis.utils
import stage
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QPoint, QSize, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget
from stage import (
    GIVEN,
    HOME,
    canvas,
    editor,
    groups,
    iface,
    messages,
    panel,
    press,
    project,
    result_layer,
    settle,
    summary,
)

REFERENCE = Path(GIVEN["reference"])
CRITICAL = Qgis.MessageLevel.Critical


def check_style(layer, entry):
    """The layer has the legend and aliases that were written for it, and no feature goes undrawn."""
    for column, label in entry["labels"].items():
        assert layer.attributeAlias(layer.fields().indexOf(column)) == label, (entry["name"], column)
    if entry["geometry"] is None:
        return None
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    colours = set()
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbol = renderer.symbolForFeature(feature, context)
        assert symbol is not None, f"{entry['name']}: feature {feature.id()} is not drawn"
        colours.add("{},{},{},".format(*symbol.color().getRgb()))
    renderer.stopRender(context)
    styles = QgsVectorLayer(f"{layer.source().split('|')[0]}|layername=layer_styles")
    [written] = [x["styleQML"] for x in styles.getFeatures() if x["f_table_name"] == entry["name"]]
    assert all(colour in written for colour in colours), f"{entry['name']} has colours of QGIS's choosing: {colours}"
    return renderer.type()


def colours_drawn(layer, width_m):
    """In a picture of 1,000 pixels around the layer's first feature."""
    settings, centre = QgsMapSettings(), next(layer.getFeatures()).geometry().asPoint()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(1000, 1000))
    settings.setExtent(QgsRectangle.fromCenterAndSize(centre, width_m, width_m))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return {f"#{pixel & 0xFFFFFF:06x}" for pixel in set(array("I", image.constBits().asstring(4_000_000)))}


def run_folders():
    return sorted(path for path in panel().results.folder.parent.iterdir() if path.name[0].isdigit())


def scene_results_open_styled_without_the_plugin():
    assert panel() is None
    copy = shutil.copy(REFERENCE / "results.gpkg", HOME / "plain.gpkg")
    kinds = {}
    for entry in summary(REFERENCE)["layers"]:
        layer = QgsVectorLayer(f"{copy}|layername={entry['name']}")
        kinds[entry["name"]] = check_style(layer, entry)
        if entry["name"] == "spans":
            legend = [item.label() for item in layer.renderer().legendSymbolItems()]
            assert legend[0].startswith("under ") and any(label.endswith("% or more") for label in legend), legend
            assert layer.renderer().usingSymbolLevels()
    assert kinds["spans"] == kinds["supports"] == "graduatedSymbol"


def scene_safe_poles_do_not_hide_the_lines_from_afar():
    layer = QgsVectorLayer(f"{HOME / 'plain.gpkg'}|layername=supports")
    safe, worse = GIVEN["ramp"][:2]
    afar = colours_drawn(layer, 60_000)
    assert worse in afar and safe not in afar
    assert safe in colours_drawn(layer, 5_000)


def scene_the_zip_installs_and_the_panel_opens():
    import pyplugin_installer

    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    pyplugin_installer.instance().installFromZipFile(GIVEN["archive"])
    stage.new_project()
    assert not panel().isVisible()
    assert not project.isDirty()
    next(x for x in iface.pluginToolBar().actions() if x.text() == "Grid Resilience").trigger()
    settle()
    assert panel().isVisible() and not panel().engine_box.isVisible()
    assert list(panel().form.sections) == [*GIVEN["analyses"], "compare"]
    assert {"network", *panel().form.items} == {*GIVEN["analyses"], "compare"}
    stage.screenshot("empty")


def scene_run_on_an_empty_form_says_what_is_missing():
    press("Run")
    assert "fill in Lines" in messages(CRITICAL)[0]


def scene_load_sample_fills_the_project_and_the_form():
    press("Load sample")
    assert not messages(CRITICAL)
    assert [group.name() for group in groups()] == ["Sample island (synthetic)"]
    lines = stage.picker("network", "lines")
    assert lines.layer().featureCount() > 0 and canvas.extent().contains(lines.layer().extent())
    assert "voltage_kv" in lines.match["matched"]
    assert {"network", *panel().form.ticked()} == set(GIVEN["analyses"])
    errors = [(name, x.match["error"]) for name, x in panel().form.pickers() if x.match and "error" in x.match]
    assert not errors, errors
    stage.screenshot("network")
    panel().tabs.setCurrentWidget(panel().form)
    for name, item in panel().form.items.items():
        panel().form.tabs.setCurrentItem(item)
        assert panel().form.sections[name].isVisible()
        stage.screenshot(name, panel())


def scene_run_gives_styled_layers_and_the_figures_of_the_command_line():
    stage.open_page("storm")
    press("Run", then_wait=False)
    steps = set()
    stage.wait(
        lambda: steps.add(panel().activity.status.text()) or panel().activity.job is None
    )  # Only a live desktop sees steps.
    settle()
    assert not messages(CRITICAL) and len(steps) > 3, steps
    ours, theirs = summary(), summary(REFERENCE)
    for key in (*GIVEN["analyses"], "layers"):
        assert ours[key] == theirs[key], key
    assert list(ours["headlines"]) == list(theirs["headlines"])
    for name, part in ours["headlines"].items():  # Limits and actions name options as their reader does.
        assert all(part[key] == theirs["headlines"][name][key] for key in ("title", "answer", "figures")), name
    nodes = {node.layer().source().split("|")[1].removeprefix("layername="): node for node in groups()[0].findLayers()}
    assert len(nodes) == len(ours["layers"])
    for entry in ours["layers"]:
        node, name = nodes[entry["name"]], entry["name"]
        assert node.parent().name() == (
            ours["headlines"][entry["analysis"]]["title"] if entry["geometry"] else "Tables"
        )
        is_wanted = entry["analysis"] in ("storm", "network") and entry["geometry"] and name != "problems"
        assert node.isVisible() == bool(entry["visible"] and is_wanted and node.layer().featureCount()), name
        check_style(node.layer(), entry)
    text = " ".join(panel().results.headlines.toPlainText().split())
    assert panel().results.isVisible()
    warnings = [note["text"] for note in ours["notes"] if note["kind"] == "warning"]
    assert text.count("⚠") == len(warnings) and bool(messages(Qgis.MessageLevel.Warning)) == bool(warnings)
    for figure in GIVEN["figures"]:
        assert figure in text, (figure, text)
    stage.screenshot("all")


def scene_the_table_ranks_sorts_and_zooms():
    table, entry = panel().results.table, next(x for x in summary()["layers"] if x["name"] == "lines")
    stage.choose(panel().results.which, entry["title"])
    layer = result_layer("lines")
    values = {x.id(): x[entry["rank"]] for x in layer.getFeatures() if isinstance(x[entry["rank"]], float)}
    assert [values[key] for key in table.ids] == sorted(values.values(), reverse=True)[:500]
    header = table.view.horizontalHeader()
    QTest.mouseClick(header.viewport(), stage.LEFT, pos=QPoint(header.sectionViewportPosition(1) + 15, 8))
    settle()
    assert [values[key] for key in table.ids] == sorted(values.values())[:500]
    stage.click_cell(table.view, 1)
    settle()
    assert layer.selectedFeatureIds() == [table.ids[1]] and layer in canvas.layers()
    assert canvas.extent().contains(layer.getFeature(table.ids[1]).geometry().boundingBox())
    assert canvas.extent().width() < layer.extent().width() / 4
    layer.removeSelection()
    canvas.zoomToPreviousExtent()


class Browser(QObject):
    opened = ()

    @pyqtSlot(QUrl)
    def open(self, url):
        self.opened += (Path(url.toLocalFile()),)


def scene_buttons_open_the_report_and_the_field_map():
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser.open)
    for name in ("report.html", "map.html"):
        stage.click(panel().results.buttons[name])
    QDesktopServices.unsetUrlHandler("file")
    assert [path.name for path in browser.opened if path.is_file()] == ["report.html", "map.html"]


def scene_a_rerun_leaves_the_results_that_are_open():
    before, old, count = summary(), panel().results.folder, len(groups())
    table = iface.showAttributeTable(result_layer("spans"))
    stage.tick("storm")
    stage.type_in(editor("storm", "resourcefulness").box, "0.9")
    press("Run")
    del table
    assert not messages(CRITICAL)
    assert summary()["parameters"]["storm"]["resourcefulness"] == 0.9
    assert summary()["storm"]["repair_hours"] < before["storm"]["repair_hours"]
    assert len(groups()) == count + 1 and groups()[1].findLayers() and not groups()[1].isVisible()
    assert summary(old) == before


def scene_cancel_stops_the_engine_and_keeps_the_earlier_results():
    folders, layers = run_folders(), set(project.mapLayers())
    press("Run", then_wait=False)
    assert not panel().buttons["Run"].isEnabled()
    stage.wait(lambda: panel().activity.status.text() == "Starting the engine…" and stage.engine_processes())
    press("Cancel")
    assert panel().activity.status.text() == "Cancelled." and not messages()
    assert not stage.engine_processes()
    assert run_folders() == folders and set(project.mapLayers()) == layers
    assert panel().buttons["Run"].isEnabled()


def scene_an_engine_error_is_shown_in_the_message_bar_as_text():
    folders = run_folders()
    stage.type_in(editor("storm", "resourcefulness").box, "<b>lots</b>")
    press("Run")
    [message] = messages(CRITICAL)
    assert message.startswith("Storm, 'Resourcefulness': should be a valid") and "<b>lots</b>" in message, message
    assert run_folders() == folders
    stage.screenshot("error")
    stage.type_in(editor("storm", "resourcefulness").box, "0.9")


def scene_a_saved_study_is_the_one_that_was_loaded():
    stage.answer_dialog(GIVEN["study"])
    press("Load study…")
    stage.answer_dialog(Path(GIVEN["study"]).with_name("saved.toml"))
    press("Save study…")
    assert messages() == ["Saved saved.toml."]
    assert tomllib.loads(Path(GIVEN["study"]).with_name("saved.toml").read_text()).keys() >= set(GIVEN["analyses"])


def scene_what_has_no_widget_survives_loading_and_saving():
    stage.answer_dialog(GIVEN["rich"])
    press("Load study…")
    assert len(editor("network", "lines").rows) == 2
    assert "Keeps rows by placement" in stage.picker("network", "lines").note.text()
    stage.answer_dialog(HOME / "rich_saved.toml")
    press("Save study…")
    assert messages() == ["Saved rich_saved.toml."]


def scene_settings_and_results_are_kept_with_the_project():
    state, shown = json.dumps(panel().form.state(), sort_keys=True), panel().results.headlines.toPlainText()
    assert project.isDirty() and project.write(str(HOME / "saved.qgz"))
    stage.new_project()
    assert not panel().form.state()["tables"] and panel().results.folder is None
    assert project.read(str(HOME / "saved.qgz"))
    settle()
    assert json.dumps(panel().form.state(), sort_keys=True) == state
    assert stage.picker("network", "lines").layer().isValid()
    assert panel().results.headlines.toPlainText() == shown and panel().results.table.ids


def scene_a_new_project_leaves_no_message_and_ends_the_run():
    panel().load_study(Path(GIVEN["study"]))
    settle()
    press("Run", then_wait=False)
    stage.wait(stage.engine_processes)
    project.setDirty(False)
    iface.newProject(False)
    settle()
    assert not stage.engine_processes() and not project.mapLayers() and not panel().activity.isVisible()
    press("Run")
    assert messages(CRITICAL) and panel().activity.status.isVisible()
    stage.new_project()
    assert not messages() and not panel().activity.isVisible()


def scene_unload_during_a_run_then_reload():
    panel().load_study(Path(GIVEN["study"]))
    settle()
    state = panel().form.state()
    press("Run", then_wait=False)
    stage.wait(stage.engine_processes)
    assert qgis.utils.unloadPlugin("gridres")
    assert panel() is None and not stage.engine_processes()
    assert QgsApplication.processingRegistry().providerById("gridres") is None
    assert "Grid Resilience" not in [
        x.text() for x in (*iface.pluginToolBar().actions(), *iface.pluginMenu().actions())
    ]
    settle()
    project.addMapLayer(QgsVectorLayer("Point", "added while unloaded", "memory"))
    assert qgis.utils.loadPlugin("gridres") and qgis.utils.startPlugin("gridres")
    panel().setUserVisible(True)
    settle()
    assert panel().form.state() == state
    assert QgsApplication.processingRegistry().algorithmById("gridres:storm") is not None
    press("Check network")
    assert not messages(CRITICAL) and list(summary()["headlines"]) == ["network"]
