"""An analyst's own layers, in whatever state QGIS has them. Each line is 1 km long, so lengths tell which were read."""

import shutil
import tomllib

import processing
import stage
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, Qt
from stage import GIVEN, HOME, canvas, choose, editor, groups, iface, messages, panel, picker, press, project, summary

CRITICAL = Qgis.MessageLevel.Critical
X, Y = 500_000, 2_000_000


def feature(layer, wkt, *values):
    made = QgsFeature(layer.fields())
    made.setGeometry(QgsGeometry.fromWkt(wkt))
    made.setAttributes(list(values))
    return made


def line(i, north=0):
    return f"LineString({X + 1000 * i} {Y + north}, {X + 1000 * (i + 1)} {Y + north})"


def named(name):
    [layer] = project.mapLayersByName(name)
    return layer


def saved_as(layer, file, driver, *dataset_options):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.datasourceOptions = driver, "cables", list(dataset_options)
    options.attributes = [layer.fields().indexOf(name) for name in ("Kennung", "KV")]
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(HOME / file), project.transformContext(), options)[
        0
    ]
    return str(HOME / file)


def network_table():
    """What the engine would be given."""
    iface.messageBar().clearWidgets()
    panel().save_study(HOME / "study.toml")
    stage.settle()
    assert not messages(CRITICAL)
    return tomllib.loads((HOME / "study.toml").read_text(encoding="utf-8"))["network"]


def kilometres():
    assert not messages(CRITICAL)
    return round(summary()["network"]["length_km"], 1)


def scene_pickers_offer_layers_by_geometry():
    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    panel().setUserVisible(True)
    fields = "field=Kennung&field=KV:double&field=Bauart&field=fid&field=geom&field=seen:datetime"
    lines = QgsVectorLayer(f"LineString?crs=EPSG:32620&{fields}", "Leitungen <b>Süd</b>", "memory")
    seen = QDateTime.fromString("2024-03-01T10:30:00", Qt.DateFormat.ISODate)
    rows = [feature(lines, line(i), f"L{i}", 13.2, "KAB" if i == 2 else "FRL", "x", "y", seen) for i in range(3)]
    lines.dataProvider().addFeatures([*rows, feature(lines, line(1, 3000), "island", 13.2, "FRL", "x", "y", seen)])
    source = QgsVectorLayer("Point?crs=EPSG:32620&field=id:string", "Station", "memory")
    source.dataProvider().addFeatures([feature(source, f"Point({X} {Y})", "S1")])
    project.addMapLayers([lines, source, QgsRasterLayer(GIVEN["dem"], "Heights")])
    stage.settle()
    assert stage.items(picker("network", "lines").box) == ["", lines.name()]
    assert stage.items(picker("network", "supports").box) == ["", "Station"]
    assert stage.items(picker("network", "dem").box) == ["", "Heights"]


def scene_field_pickers_show_the_engines_matches_and_change_them():
    lines = picker("network", "lines")
    choose(lines.box, "Leitungen <b>Süd</b>")
    choose(picker("network", "sources").box, "Station")
    stage.click(lines.opener)
    assert lines.columns.boxes["voltage_kv"].currentText() == "KV (matched)"
    assert lines.columns.boxes["id"].currentText() == "(none found)"
    choose(lines.columns.boxes["id"], "Kennung")
    choose(lines.columns.boxes["placement"], "Bauart")
    assert "Codes without a meaning in placement" in lines.note.text()
    choose(lines.columns.boxes["placement", "FRL"], "overhead")
    choose(lines.columns.boxes["placement", "KAB"], "underground")
    assert "without a meaning" not in lines.note.text()
    stage.screenshot("columns", panel())
    stage.click(lines.opener)


def scene_a_memory_layer_is_read_with_its_unsaved_edits():
    layer = picker("network", "lines").layer()
    layer.startEditing()
    layer.addFeature(feature(layer, line(3), "unsaved", 13.2, "FRL", "x", "y", None))
    press("Check network")
    still_unsaved = layer.isModified()
    layer.rollBack()
    assert kilometres() == 5 and still_unsaved
    result = QgsVectorLayer(f"{panel().results.folder}/results.gpkg|layername=lines")
    placements = {x["id"]: x["placement"] for x in result.getFeatures()}
    assert placements == dict.fromkeys(["L0", "L1", "island", "unsaved"], "overhead") | {"L2": "underground"}


def scene_times_in_a_copy_keep_their_clock_and_gain_no_zone():
    import sqlite3

    copy = sqlite3.connect(HOME / network_table()["lines"]["path"])
    [(seen,)] = copy.execute("SELECT DISTINCT seen FROM Leitungen_b_Süd_b").fetchall()
    copy.close()
    assert seen.replace("T", " ").removesuffix(".000") == "2024-03-01 10:30:00", seen


def scene_check_network_lists_problems_a_click_from_their_place():
    table = panel().problems.table
    assert table.isVisible() and len(table.ids) == summary()["network"]["problems"] > 0
    row = next(i for i in range(len(table.ids)) if table.view.item(i, 1).text() == "island")
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    stage.click_cell(table.view, row)
    centre = canvas.mapSettings().mapToLayerCoordinates(named("Station"), canvas.center())
    assert X + 999 < centre.x() < X + 2001 and abs(centre.y() - Y - 3000) < 1, centre
    stage.screenshot("problems")


def scene_a_database_layer_is_read_with_its_filter_and_selection():
    uri = QgsDataSourceUri()
    uri.setDatabase(saved_as(named("Leitungen <b>Süd</b>"), "grid.sqlite", "SQLite", "SPATIALITE=YES"))
    uri.setDataSource("", "cables", "geometry")
    layer = project.addMapLayer(QgsVectorLayer(uri.uri(), "Database", "spatialite"))
    assert layer.setSubsetString("kennung <> 'island'")
    choose(picker("network", "lines").box, "Database")
    assert QgsVectorLayer(str(HOME / network_table()["lines"])).featureCount() == 3
    stage.click(picker("network", "lines").selected)
    press("Check network")
    assert "No features of 'Database' are selected" in messages(CRITICAL)[0]
    layer.selectByExpression("kennung IN ('L0', 'L1')")
    press("Check network")
    assert kilometres() == 2
    assert groups()[1].findLayers()


def scene_any_two_runs_can_be_compared():
    stage.menu_item(panel().results.compare, "With Network")
    assert not messages(CRITICAL) and "from 5 to 2 km" in panel().results.headlines.toPlainText()
    assert all(side.layers() for side in panel().viewer.beside.maps)


def scene_a_file_is_passed_as_it_is_until_qgis_shows_something_else():
    layer = project.addMapLayer(QgsVectorLayer(saved_as(named("Leitungen <b>Süd</b>"), "cables.gpkg", "GPKG"), "File"))
    choose(picker("network", "lines").box, "File")

    def copy():
        return QgsVectorLayer(str(HOME / network_table()["lines"]))

    assert network_table()["lines"] == "cables.gpkg"
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32619"))
    assert network_table()["lines"] == {"path": "cables.gpkg", "crs": "EPSG:32619"}
    layer.setSubsetString("Kennung = 'L0'")
    assert (copy().featureCount(), copy().crs().authid()) == (1, "EPSG:32619")
    layer.setSubsetString("")
    layer.startEditing()
    layer.deleteFeature(1)
    assert copy().featureCount() == 3
    layer.rollBack()
    layer.addExpressionField("KV * 1000", QgsField("volts", layer.fields().field("KV").type()))
    assert {x["volts"] for x in copy().getFeatures()} == {13_200}
    layer.removeExpressionField(layer.fields().indexOf("volts"))
    stage.click(picker("network", "lines").opener)
    choose(picker("network", "lines").columns.boxes["id"], "fid")
    assert network_table()["lines"]["path"].startswith("study_layers/")


def scene_a_raster_that_is_no_plain_file_is_copied():
    from osgeo import gdal

    gdal.BuildVRT(str(HOME / "tiles.vrt"), [GIVEN["dem"]]).FlushCache()
    project.addMapLayer(QgsRasterLayer(str(HOME / "tiles.vrt"), "Tiles"))
    choose(picker("network", "dem").box, "Tiles")
    ours, theirs = gdal.Open(str(HOME / network_table()["dem"])), gdal.Open(GIVEN["dem"])
    assert ours.GetDriver().ShortName == "GTiff" and ours.GetGeoTransform() == theirs.GetGeoTransform()
    assert (ours.ReadAsArray() == theirs.ReadAsArray()).all()
    choose(picker("network", "dem").box, "")


def scene_a_removed_layer_is_not_silently_replaced():
    project.removeMapLayer(named("File").id())
    stage.settle()
    assert picker("network", "lines").box.currentText() == "File (removed)"
    press("Check network")
    assert "'File' is no longer in the project" in messages(CRITICAL)[0]


def scene_a_log_offers_its_columns():
    (HOME / "log.csv").write_text("Outages of 2024\nStunden;Kreis;Wind\n1,5;a;3\n2;b;4\n", encoding="utf-16")
    stage.answer_dialog(HOME / "log.csv")
    stage.click(picker("recovery", "log").browse)
    stage.settle()
    assert stage.items(editor("recovery", "duration").box) == ["", "Stunden", "Kreis", "Wind"]
    choose(editor("recovery", "duration").box, "Stunden")
    editor("recovery", "covariates").box.setCheckedItems(["Wind"])
    assert panel().form.ticked() == ["recovery"]
    state = panel().form.state()["tables"]["recovery"]
    assert (state["duration"], state["covariates"]) == ("Stunden", ["Wind"])


def scene_every_table_and_track_has_field_pickers():
    from gridres.interface import analyses

    tables = [x for each in analyses().values() for x in each.parameters if x.takes == "table" or x.name == "track"]
    assert len(tables) > 10 and [x.name for x in tables if not x.columns] == ["previous"]  # One that the engine wrote.
    (HOME / "track.csv").write_text(
        "Zeit;Laenge;Breite;Staerke\n2024-09-01 00:00;-62;17,5;90\n2024-09-01 12:00;-64;18,5;95\n"
    )
    track = picker("storm", "track")
    stage.open_page("storm")
    stage.answer_dialog(HOME / "track.csv")
    stage.click(track.browse)
    stage.settle()
    stage.click(track.opener)
    names = {"time": "Zeit", "lon": "Laenge", "lat": "Breite", "wind": "Staerke"}
    for ours, theirs in list(names.items()):
        choose(track.columns.boxes[ours], theirs)
    stage.type_in(track.columns.units["wind"], "kt")
    choose(track.reading.boxes["decimal"], ",")
    wanted = {"path": str(HOME / "track.csv"), "columns": names, "units": {"wind": "kt"}, "decimal": ","}
    assert track.entry["source"] == wanted
    track.set_entry({})


def scene_every_algorithm_has_a_dialog_and_a_batch_dialog():
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    for algorithm in QgsApplication.processingRegistry().providerById("gridres").algorithms():
        for dialog in (processing.createAlgorithmDialog(algorithm.id()), BatchAlgorithmDialog(algorithm.create())):
            dialog.show()
            stage.pause()
            dialog.close()
            dialog.deleteLater()
        assert algorithm.shortHelpString()


def scene_an_untouched_dialog_changes_no_default():
    from gridres.interface import analyses
    from gridres.parameters import read_slot, slots_of

    context = processing.tools.dataobjects.createContext()
    for name, analysis in analyses().items():
        dialog = processing.createAlgorithmDialog(f"gridres:{name}")
        values = {key: wrapper.parameterValue() for key, wrapper in dialog.mainWidget().wrappers.items()}
        dialog.deleteLater()
        for slot in slots_of(analysis):
            if slot.is_extra or not slot.option.required:
                assert read_slot(slot, values, context) is None, (name, slot.name, values[slot.name])


def scene_an_algorithm_runs_from_its_dialog_on_selected_features():
    def values():
        selected = QgsProcessingFeatureSourceDefinition(named("Database").id(), selectedFeaturesOnly=True)
        return {"LINES": selected, "SOURCES": named("Station").id(), "CATEGORY": 3, "OUTPUT": str(HOME / "processed")}

    dialog = processing.createAlgorithmDialog("gridres:storm", values())
    dialog.show()
    stage.screenshot("algorithm", dialog)
    stage.click(dialog.runButton())
    stage.wait(dialog.runButton().isEnabled)
    stage.settle()
    dialog.close()
    assert panel().results.folder == HOME / "processed" and groups()[0].name().endswith("(processed)")
    assert kilometres() == 2 and summary()["parameters"]["storm"]["category"] == 3
    again = processing.run("gridres:network", {**values(), "LOAD": False})
    assert again["OUTPUT"].startswith(str(HOME / "processed" / "2")) and "storm" in summary(HOME / "processed")


def scene_an_algorithm_works_in_a_model():
    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("chain")
    for name, algorithm, inputs in (
        (
            "pick",
            "native:extractbyexpression",
            {"INPUT": named("Leitungen <b>Süd</b>").id(), "EXPRESSION": "Bauart = 'FRL'"},
        ),
        ("check", "gridres:network", {"LINES": ("pick", "OUTPUT"), "LAYER_NAME": "lines", "LOAD": False}),
        ("count", "native:extractbyexpression", {"INPUT": ("check", "LAYER"), "EXPRESSION": "true"}),
    ):
        child = QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(name)
        for key, value in inputs.items():
            child.addParameterSources(
                key, [source.fromChildOutput(*value) if isinstance(value, tuple) else source.fromStaticValue(value)]
            )
        model.addChildAlgorithm(child)
    context = processing.tools.dataobjects.createContext()
    outputs = processing.run(model, {}, context=context, is_child_algorithm=True)
    assert context.getMapLayer(outputs["CHILD_RESULTS"]["count"]["OUTPUT"]).featureCount() == 3


def export():
    """A utility's export in one file: two lines, a source, two transformers, and meters that name theirs."""
    tables = {
        "lines": ("LineString", "id", [(line(0), "A"), (line(1), "B")]),
        "sources": ("Point", "id", [(f"Point({X} {Y})", "S")]),
        "boxes": ("Point", "id", [(f"Point({X + 1000} {Y})", "T1"), (f"Point({X + 2000} {Y})", "T2")]),
        "meters": ("None", "BOX&field=USE", [("", *x) for x in [("T1", "on"), *[("T2", "on")] * 3, ("T2", "off")]]),
    }
    for name, (shape, fields, rows) in tables.items():
        layer = QgsVectorLayer(f"{shape}?crs=EPSG:32620&field={fields}", name, "memory")
        layer.dataProvider().addFeatures([feature(layer, *row) for row in rows])
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.layerName = name
        if name != "lines":
            options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(HOME / "export.gpkg"), project.transformContext(), options)
        if name != "meters":
            project.addMapLayer(layer)
    return HOME / "export.gpkg"


def scene_the_form_is_filled_in_from_the_projects_layers():
    stage.new_project()
    stage.arrange()
    export()
    stage.fill_in(ticked=["lines", "sources"])
    assert not messages(CRITICAL) and panel().form.remarks.isVisible()
    assert picker("network", "lines").layer() is named("lines") and picker("network", "sources").layer() is named(
        "sources"
    )
    assert "path" not in picker("network", "lines").entry["source"] and len(project.mapLayers()) == 3


def scene_a_table_in_a_container_is_linked_to_its_transformers():
    meters = picker("network", "customers")
    stage.answer_dialog(HOME / "export.gpkg")
    stage.click(meters.browse)
    choose(meters.sublayer, "meters")
    assert "These rows have no place" in meters.note.text()
    stage.click(meters.opener)
    choose(meters.columns.boxes["key"], "BOX")
    choose(meters.filter.rows[0][0], "USE")
    meters.filter.rows[0][1].setCheckedItems(["on"])
    stage.settle()
    choose(meters.columns.boxes["customers"], "(give a value…)")
    stage.type_in(meters.columns.constants["customers"], "10")
    choose(meters.link.box, "boxes")
    panel().form.network_page.ensureWidgetVisible(meters.details)
    stage.screenshot("details", panel())
    press("Check network")
    assert kilometres() == 2 and summary()["network"]["customers"] == 40


def scene_marked_damage_is_scheduled_beside_a_run_without_it():
    tab = panel().what_if
    panel().tabs.setCurrentWidget(tab)
    stage.tick()
    iface.setActiveLayer(named("sources"))
    named("sources").selectAll()
    stage.click(tab.buttons["Buried"])
    assert messages(CRITICAL) == ["A substation cannot be buried. Select spans or lines."]
    iface.setActiveLayer(named("lines"))
    named("lines").selectByExpression("id = 'B'")
    stage.click(tab.buttons["Damaged"])
    press("Run what-if")
    assert not messages(CRITICAL)
    before, after = (summary(panel().results.runs.itemData(i))["restore"] for i in (2, 1))
    assert (before["jobs"], before["customers_out"]) == (0, 0) and (after["jobs"], after["customers_out"]) == (1, 30)
    assert not named("lines").isModified()


def scene_a_project_moves_with_its_files():
    (HOME / "here").mkdir()
    log = shutil.copy(HOME / "log.csv", HOME / "here")
    picker("recovery", "log").set_entry({"source": {"path": log}})
    assert project.write(str(HOME / "here" / "moved.qgs"))
    stage.new_project()
    (HOME / "here").rename(HOME / "there")
    assert project.read(str(HOME / "there" / "moved.qgs"))
    assert picker("recovery", "log").entry["source"]["path"] == str(HOME / "there" / "log.csv")


def scene_settings_of_format_1_are_read_and_newer_ones_refused():
    stored = """{"format": 1, "top": {"title": "Old"}, "ticked": ["storm"], "folder": "./out", "tables": {
        "network": {"lines": [{"source": {"path": "./lines.shp", "columns": {"id": "NO"}}}],
            "customers": [{"source": {"path": "./meters.csv", "via": {"path": "./nodes.shp"}}}]},
        "storm": {"category": 3}}}"""

    def reopen(text):
        stage.new_project()
        project.writeEntry("gridres", "panel", text)
        assert project.write(str(HOME / "old.qgs")) and project.read(str(HOME / "old.qgs"))

    reopen(stored)
    study = panel().form.study(panel().form.ticked())
    assert study["network"]["lines"].source == {"path": str(HOME / "lines.shp"), "columns": {"id": "NO"}}
    assert study["network"]["customers"].source["via"].source == {"path": str(HOME / "nodes.shp")}
    assert study["storm"] == {"category": 3} and panel().folder.filePath() == str(HOME / "out")
    reopen(stored.replace('"format": 1', '"format": 3'))
    assert any("newer release" in text for text in messages(CRITICAL)) and not panel().form.ticked()
