"""Write one layer with GDAL, which holds the interpreter's lock throughout.

Run as a script, this writes layers from its input: for each a line of settings in JSON, and then an Arrow stream. So it
imports nothing of the package.
"""

import json
import sys
import warnings
from typing import Any

import pyarrow as pa
import pyogrio
import pyogrio.raw

UNFLUSHED = "OGR_SQLITE_SYNCHRONOUS", "OFF"
"""The whole file is flushed to disk once, before it replaces the earlier one."""


def write_layer(data: Any, path: str, settings: dict[str, Any]) -> None:
    """`data` is a frame, or a reader of Arrow batches."""
    write = pyogrio.raw.write_arrow if isinstance(data, pa.RecordBatchReader) else pyogrio.write_dataframe
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Of the user's own date columns.
            write(data, path, driver="GPKG", dataset_options={"VERSION": "1.3"}, **settings)  # QGIS 3.22 doubts 1.4.
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(" ".join(str(error).split())[:160]) from None


if __name__ == "__main__":
    pyogrio.set_gdal_config_options(dict([UNFLUSHED]))
    try:
        for line in sys.stdin.buffer:
            write_layer(pa.ipc.open_stream(sys.stdin.buffer), sys.argv[1], json.loads(line))
    except OSError as error:
        sys.exit(str(error))
