"""What a scene does in the QGIS desktop: wait, click, choose, type and look."""

import json
import os
import time
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEvent, QEventLoop, QMetaObject, Qt, QTimer
from qgis.PyQt.QtGui import QTextDocumentFragment
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QFileDialog, QLineEdit, QMessageBox

GIVEN = json.loads(os.environ["GRIDRES_SCENES"])
HOME = Path(GIVEN["home"])
iface, project = qgis.utils.iface, QgsProject.instance()
canvas = iface.mapCanvas()
LEFT = Qt.MouseButton.LeftButton


def pause(milliseconds=50):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait(condition, seconds=400):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "waited in vain"
        pause()


def panel():
    return iface.mainWindow().findChild(QDockWidget, "GridresPanel")


def settle():
    pause()
    wait(
        lambda: (
            not QgsApplication.taskManager().countActiveTasks()
            and (panel() is None or not (len(panel().tasks) or panel().matcher.busy))
        )
    )


def click(widget):
    assert widget.isEnabled()
    widget.click()


def press(text, then_wait=True):
    button = panel().buttons[text]
    assert button.isVisible() and button.isEnabled(), f"{text} cannot be pressed"
    iface.messageBar().clearWidgets()
    QTest.mouseClick(button, LEFT)
    if then_wait:
        settle()


def answer_dialog(path):
    """Type a path into the file dialog that is about to open."""

    def answer():
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, QFileDialog):
            QTimer.singleShot(50, answer)
            return
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        QMetaObject.invokeMethod(dialog, "accept")
        if dialog.isVisible():
            dialog.close()
            raise AssertionError(f"the dialog did not take {path}")

    QTimer.singleShot(50, answer)


def items(box):
    return [box.itemText(i) for i in range(box.count())]


def choose(box, text):
    settle()
    assert text in items(box), f"{text!r} is not among {items(box)}"
    box.setCurrentIndex(items(box).index(text))
    box.activated.emit(box.currentIndex())
    settle()


def editor(analysis, option):
    return panel().form.sections[analysis].editors[option]


def picker(analysis, option):
    return editor(analysis, option).rows[0]


def type_in(box, text):
    box.selectAll()
    QTest.keyClick(box, Qt.Key.Key_Delete)
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def tick(*names):
    for name, item in panel().form.items.items():
        item.setCheckState(Qt.CheckState.Checked if name in names else Qt.CheckState.Unchecked)


def click_cell(view, row):
    QTest.mouseClick(view.viewport(), LEFT, pos=view.visualItemRect(view.item(row, 0)).center())


def messages(level=None):
    shown = [
        item
        for item in iface.messageBar().items()
        if item.title() == "Grid Resilience" and level in (None, item.level())
    ]
    return [QTextDocumentFragment.fromHtml(item.text()).toPlainText() for item in shown]


def summary(folder=None):
    return json.loads((Path(folder or panel().results.folder) / "summary.json").read_text(encoding="utf-8"))


def groups():
    return project.layerTreeRoot().findGroups()


def new_project():
    settle()
    project.setDirty(False)
    iface.newProject(False)
    settle()


def engine_processes():
    """The ids of QGIS's child processes that run the engine."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            parent = int((folder / "stat").read_text().rpartition(")")[2].split()[1])
            if parent == os.getpid() and b"gridres" in (folder / "cmdline").read_bytes():
                found.append(int(folder.name))
        except OSError:
            continue
    return found


def screenshot(name, widget=None):
    pause(300)
    canvas.waitWhileRendering()
    pause(200)
    (widget or iface.mainWindow()).grab().save(str(HOME / f"qgis-{name}.png"))


def refuse_questions():
    """A question that no scene expects would wait for ever."""
    box = QApplication.activeModalWidget()
    if isinstance(box, QMessageBox):
        text = box.text()
        box.done(0)
        raise AssertionError(f"QGIS asked: {text}")


def leave():
    project.clear()  # Or QGIS would ask about its memory layers.
    QTimer.singleShot(60_000, lambda: os._exit(3))  # Fail, not hang, if something holds QGIS open.
    iface.actionExit().trigger()
