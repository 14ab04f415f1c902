"""Write layers with GDAL. It holds the interpreter's lock throughout, so large ones go to another process.

Run as a script, this is that process: it reads pickled messages from its input. It imports nothing of the package.
"""

import pickle
import sys
import warnings
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import pyarrow as pa
import pyogrio
import pyogrio.raw


def write_layers(messages: Iterator[Any], path: str) -> None:
    """For each layer a pair, of a frame or an Arrow schema and GDAL's settings. Batches follow a schema, up to None."""
    for data, settings in messages:
        settings |= {"driver": "GPKG", "dataset_options": {"VERSION": "1.3"}}  # QGIS 3.22 warns about 1.4.
        try:
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Of the user's date columns.
                if isinstance(data, pa.Schema):
                    batches = takewhile(lambda batch: batch is not None, messages)
                    pyogrio.raw.write_arrow(pa.RecordBatchReader.from_batches(data, batches), path, **settings)
                else:
                    pyogrio.write_dataframe(data, path, **settings)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(" ".join(str(error).split())[:160]) from None


def _received() -> Iterator[Any]:
    """Up to the word that ends them. Input that only stops is an error."""
    while not isinstance(message := pickle.load(sys.stdin.buffer), str):
        yield message


if __name__ == "__main__":
    pyogrio.set_gdal_config_options({"OGR_SQLITE_SYNCHRONOUS": "OFF"})
    try:
        write_layers(_received(), sys.argv[1])
    except OSError as error:
        sys.exit(str(error))
