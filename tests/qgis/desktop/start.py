"""Given to `qgis --code`: plays each scene of a module in the running desktop, and records how it went."""

import importlib
import json
import os
import re
import sys
import time
import traceback

from qgis.PyQt.QtCore import QTimer


def play():
    given = json.loads(os.environ["GRIDRES_SCENES"])
    sys.path.insert(0, given["folder"])
    outcomes, stray = {}, []
    sys.excepthook = lambda *error: stray.append("".join(traceback.format_exception(*error)))
    try:
        import stage

        watchdog = QTimer(stage.iface.mainWindow(), timeout=stage.refuse_questions)
        watchdog.start(1000)

        for name, scene in list(vars(importlib.import_module(given["module"])).items()):
            if name.startswith("scene_") and re.search(os.environ.get("GRIDRES_ONLY", ""), name):
                began = time.monotonic()
                try:
                    scene()
                    stage.settle()
                except Exception:
                    stray.append(f"{traceback.format_exc()}Message bar: {stage.messages()}")
                outcomes[name.removeprefix("scene_")] = "\n".join(stray) or None
                (stage.HOME / "scenes.json").write_text(json.dumps(outcomes))
                stray.clear()
                print(f"{name}: {time.monotonic() - began:.0f} s", file=sys.__stderr__)
        stage.leave()
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)


QTimer.singleShot(0, play)
