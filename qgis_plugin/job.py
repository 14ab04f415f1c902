"""Write a study file from what the panel or an algorithm gathered, and run it. Any thread will do."""

from __future__ import annotations

import json
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from .engine import Engine
from .inputs import Input
from .interface import Json
from .process import Failure, Watch

STUDY = "qgis_study.toml"


def unused(folder: Path, stem: str, suffix: str = "") -> Path:
    paths = (folder / f"{stem}{f'_{i}' if i > 1 else ''}{suffix}" for i in count(1))
    return next(path for path in paths if not path.exists())


def dated_folder(parent: Path) -> Path:
    """A folder for one run. No results are ever written over, so those that QGIS has open do no harm."""
    return unused(parent, time.strftime("%Y-%m-%d_%H%M%S"))


def file_stem(name: str) -> str:
    """A copy is named after its layer, as the engine's messages name the file."""
    return re.sub(r"[^\w-]+", "_", name)[:60].strip("_") or "layer"


def fingerprint(study: Json) -> str:
    """Equal for two studies that must give the same results. Empty if a layer is no plain file."""
    copies: list[object] = []

    def stamped(value: Any) -> Any:
        if isinstance(value, Input):
            copies.extend(filter(None, [value.copy]))
            return stamped(value.source)
        if isinstance(value, (dict, list)):
            return [stamped(item) for item in (value if isinstance(value, list) else map(list, value.items()))]
        if not isinstance(value, str) or not Path(value).is_absolute():
            return value
        path = Path(value)
        files = path.rglob("*") if path.is_dir() else (x for x in path.parent.iterdir() if x.stem == path.stem)
        return [value, sorted((x.name, x.stat().st_size, x.stat().st_mtime_ns) for x in files)]

    try:
        text = json.dumps(stamped(study))
    except OSError:  # The run will say which file.
        return ""
    return "" if copies else text


def write_study(engine: Engine, study: Json, path: Path, watch: Watch) -> list[str]:
    """Layers that are not plain files are copied to a folder beside the study. Returns their names."""
    folder, copied = path.with_name(f"{path.stem}_layers"), []

    def settle(value: Any) -> Any:
        if isinstance(value, list):
            return [settle(item) for item in value]
        if not isinstance(value, Input):
            return value
        source = {key: settle(item) for key, item in value.source.items()}
        if value.copy is None:
            return source
        watch.step(f"Copying {value.name}", 0)
        folder.mkdir(parents=True, exist_ok=True)
        target = unused(folder, file_stem(value.name), value.suffix)
        value.copy(target, watch)
        copied.append(value.name)
        return {"path": str(target), **source}

    tables = {
        name: {key: settle(value) for key, value in table.items()} if isinstance(table, dict) else table
        for name, table in study.items()
    }
    engine.ask("write", watch, path=str(path), study=tables)
    return copied


@contextmanager
def _new(folder: Path) -> Iterator[None]:
    """A folder that was made for work that fails is removed."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    except BaseException:
        if is_new:
            shutil.rmtree(folder, ignore_errors=True)
        raise


def run_study(engine: Engine, study: Json, folder: Path, watch: Watch) -> Json:
    """Returns the summary. The study file stays beside the results, so that the command line can repeat the run."""
    with _new(folder):
        try:
            write_study(engine, study, folder / STUDY, watch)
            return engine.run(folder / STUDY, folder, watch)
        except Failure as failure:  # The user filled in a form, and knows of no such file.
            raise Failure(str(failure).removeprefix(f"{STUDY}: "), failure.details) from None


def compare_runs(engine: Engine, first: Path, second: Path, folder: Path, watch: Watch) -> Json:
    return run_study(engine, {"compare": {"a": str(first), "b": str(second)}}, folder, watch)


def run_what_if(
    engine: Engine, before: Json, after: Json, parent: Path, earlier: Path | None, watch: Watch
) -> tuple[Path, Path, Path]:
    """The folders of the run without the marks, which is `earlier` if that is still there, of that with them, and of
    their differences. The marked run goes first, so that a mark which cannot be is refused at once.
    """

    def announcing(words: str) -> Watch:
        return Watch(watch.cancelled, lambda label, done: watch.step(f"{words}: {label}", done))

    plain = dated_folder(parent)
    marked, differences = (unused(parent, f"{plain.name}_{name}") for name in ("what_if", "differences"))
    with _new(marked):
        run_study(engine, after, marked, announcing("With the marks"))
        if earlier is not None and (earlier / "summary.json").exists():
            plain = earlier
        with _new(plain):
            if plain is not earlier:
                run_study(engine, before, plain, announcing("Without the marks"))
            compare_runs(engine, plain, marked, differences, announcing("Comparing"))
    return plain, marked, differences
