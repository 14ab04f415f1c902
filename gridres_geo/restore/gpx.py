"""Jobs as GPX 1.1, which navigation apps open without a signal."""

import re
from xml.etree import ElementTree

import pandas as pd

from gridres_geo.report.content import number
from gridres_geo.restore.read.damage import SIMULATED

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def jobs_gpx(jobs: pd.DataFrame) -> bytes:
    """A waypoint for each job, and a route for each crew."""
    root = ElementTree.Element("gpx", version="1.1", creator="gridres_geo", xmlns="http://www.topografix.com/GPX/1/1")
    routes: dict[str, ElementTree.Element] = {}
    for job in jobs.itertuples():
        if job.crew not in routes:
            routes[job.crew] = ElementTree.Element("rte")
            _text(routes[job.crew], "name", f"Crew {job.crew}")
        about = f"{job.kind.capitalize()}: {job.work}, {number(job.repair_hours)} h of work. Treat as live."
        about = f"SIMULATED. {about}" if job.origin == SIMULATED else about
        about += f" LEAVE OPEN until {job.leave_open}." if isinstance(job.leave_open, str) else ""
        for parent, tag in ((root, "wpt"), (routes[job.crew], "rtept")):
            point = ElementTree.SubElement(parent, tag, lat=f"{job.latitude:.6f}", lon=f"{job.longitude:.6f}")
            _text(point, "name", f"{job.crew}-{job.order} {job.id}")
            _text(point, "desc", f"{about} {job.note}" if isinstance(job.note, str) else about)
    root.extend(routes.values())  # The schema wants every waypoint before the first route.
    text: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return text


def _text(parent: ElementTree.Element, tag: str, text: str) -> None:
    ElementTree.SubElement(parent, tag).text = _NOT_XML.sub(" ", text)
