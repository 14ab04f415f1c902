"""KML as GDAL reads it, made a plain layer."""

import html
import re

import pandas as pd

_DISPLAY = ["altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"]
_ALWAYS_THERE = ["Name", "description", "timestamp", "begin", "end", "snippet", "fid"]
_ROW = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE)


def tidy_kml(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the fields that only style it. A placemark's own id is `fid`; one among its data is `id`."""
    frame = frame.drop(columns=_DISPLAY, errors="ignore")
    if "id2" in frame:  # GDAL's name for a field `id` among the data, whose values may land in either.
        frame["id"] = frame["id2"].where(frame["id2"].notna(), frame["id"])
        del frame["id2"]
    else:
        frame = frame.drop(columns="id", errors="ignore") if "fid" in frame else frame.rename(columns={"id": "fid"})
    if "description" in frame and not (table := _balloons(frame["description"])).empty:
        frame = frame.drop(columns="description").join(table.drop(columns=list(frame), errors="ignore"))
    return frame.drop(columns=[name for name in _ALWAYS_THERE if name in frame and frame[name].isna().all()])


def _balloons(texts: pd.Series) -> pd.DataFrame:
    """ArcGIS exports a feature's attributes as an HTML table in its description."""
    rows = [
        {html.unescape(key).strip(): html.unescape(value).strip() for key, value in _ROW.findall(text)}
        for text in texts.fillna("").astype(str)
    ]
    table = pd.DataFrame(rows, index=texts.index, dtype=object)
    return table.mask(table == "<Null>")
