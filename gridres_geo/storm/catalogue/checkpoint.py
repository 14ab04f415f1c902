"""The totals so far, on disk: a zip of plain arrays with a JSON header, replaced whole or not at all."""

import hashlib
import json
import os
import re
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.version import __version__
from gridres_geo.outage.crews import Workload
from gridres_geo.storm.catalogue.model import CatalogueModel, RatedTrack
from gridres_geo.storm.catalogue.totals import Totals

FORMAT = 3
FOLDER = ".gridres-checkpoint"
_FILE = "catalogue.npz"
_NO_BEARING = {"track", "repair_model", "roster", "workers", "scheduler", "sweep", "land_cover", "forecast_errors"}


def fingerprint(model: CatalogueModel, storms: Sequence[RatedTrack]) -> dict[str, Any]:
    """All that the totals depend on. Inputs count as they were read, so that moving a file changes nothing."""
    fragility, network = model.fragility, model.network
    arrays = [*vars(network.graph).values(), network.tree.parent_edge, *model.work, model.pool]
    arrays += [*model.workforce.meeting(Workload(1e6, 1e6)), model.loads.weighted, model.outage.travel_hours]
    arrays += [fragility.axis_deg, fragility.shelter, fragility.risk_asset, fragility.risk_group]
    arrays += [group.traits for group in fragility.groups if group.traits is not None]
    tracks = (
        values
        for t, rate, *_ in storms
        for values in (t.id, rate, t.times.astype(np.int64), t.lon, t.lat, t.wind_ms, t.pressure_pa, t.radius_m)
    )
    options = model.options.model_dump(mode="json", exclude=_NO_BEARING) | {"gust_factor": model.gust_factor}
    options["damage_model"] = model.fitted and _digest([model.fitted.to_json()])
    if model.options.wind_model == "radii":
        arrays.append(model.ground_factors)
        options["wind radii"] = _digest(s.track.radii_m for s in storms if s.track.radii_m is not None)
    return {"version": __version__, "options": options, "network": _digest(arrays), "tracks": _digest(tracks)}


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall("[0-9]+", version)]


def _digest(parts: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for part in map(np.ascontiguousarray, parts):
        digest.update(repr(part.shape).encode())
        digest.update(part.tobytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class Checkpoint:
    folder: Path
    fingerprint: dict[str, Any]

    @property
    def path(self) -> Path:
        return self.folder / _FILE

    def load(self, nothing: Totals, notes: Notes) -> Totals:
        """The stored totals, or `nothing` if there are none."""
        if not self.path.exists():
            return nothing
        try:
            with self.path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                header = json.loads(stored["header"].tobytes())
                if header["format"] < FORMAT or _release(header["version"]) < _release(self.fingerprint["version"]):
                    notes.match(
                        f"The checkpoint is from gridres_geo {header['version']}. This release works out other "
                        f"figures, so its {len(stored['storms']):,} finished storms were run again."
                    )
                    return nothing
                self._check(header)
                totals = {name: stored[name] for name in nothing}
        except InputError:
            raise
        except (OSError, EOFError, ValueError, KeyError, TypeError, AttributeError, zipfile.BadZipFile):
            totals = {}
        for name, empty in nothing.items():
            axes = slice(name == "storms", None)
            if name not in totals or (totals[name].shape[axes], totals[name].dtype) != (empty.shape[axes], empty.dtype):
                raise InputError(f"The checkpoint in {self.folder} is damaged. Delete that folder to start again.")
        return totals

    def _check(self, header: dict[str, Any]) -> None:
        now = self.fingerprint
        if header["format"] != FORMAT or header["version"] != now["version"]:
            change = f"by gridres_geo {header['version']} in format {header['format']}", "Finish it with that release"
        elif changed := [name for name, value in now["options"].items() if header["options"].get(name) != value]:
            change = f"with other options ({some(changed)})", "Put them back"
        elif header["network"] != now["network"]:
            change = "on another network, or with other repair times", "Put those inputs back"
        elif header["tracks"] != now["tracks"]:
            change = "with other tracks or rates", "Put them back"
        else:
            return
        raise InputError(
            f"{self.folder} holds an unfinished catalogue that was run {change[0]}. {change[1]}, choose another "
            "--out, or delete that folder to start again."
        )

    def save(self, totals: Totals) -> None:
        header = np.frombuffer(json.dumps({"format": FORMAT, **self.fingerprint}).encode(), dtype=np.uint8)
        part = self.folder / f"{_FILE}.{os.getpid()}.part"
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            with part.open("wb") as file:
                np.savez(file, header=header, **totals)  # type: ignore[arg-type]
                file.flush()
                os.fsync(file.fileno())
            part.replace(self.path)
        finally:
            part.unlink(missing_ok=True)

    def remove(self) -> None:
        """Also the halves left by runs that were killed as they wrote."""
        with suppress(OSError):
            for path in list(self.folder.glob(f"{_FILE}*")):
                path.unlink()
            self.folder.rmdir()
