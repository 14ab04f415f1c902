"""The last guard: each edit must show in the network that was built from it."""

import pandas as pd

from gridres_geo.core.arrays import Bools
from gridres_geo.core.errors import InputError, some
from gridres_geo.network.edits import cells
from gridres_geo.network.edits.diff import Edit, differing
from gridres_geo.network.model import Network


def check_outcome(edit: Edit, network: Network) -> None:
    name, table = edit.name, getattr(network, edit.name)
    if name == "customers" or table is None:  # They share ids, and those who find no line are warned of.
        return
    row = pd.Index(table["id"].to_numpy(object)).get_indexer(edit.new["id"].to_numpy(object))
    if (lost := (edit.added | edit.edited("geometry")) & (row < 0)).any():
        said = network.problems["message"][network.problems["feature_id"].isin(edit.new["id"][lost])]
        raise InputError(
            f"The network has no place for {name} {edit.ids(lost)}. {next(iter(said), 'Another stands there.')} "
            "Check their geometry."
        )
    if name == "supports" and edit.old["inferred"].iloc[edit.removed].any():
        network.notes.repair(
            "Inferred supports that were left out are inferred again; read_network's span_m spaces them."
        )
    for key, column in (cells.stated(name, edit.old) | cells.measured(name)).items():
        rows: Bools = edit.edited(key) & ~edit.added & (row >= 0)
        if name == "supports":  # An inferred one's id may have passed to another.
            rows[rows] = ~differing(edit.new.geometry[rows], table.geometry.iloc[row[rows]], table.crs)
        if not rows.any():
            continue
        wanted, found = pd.Series(cells.parsed(edit, column, rows)), table[key].iloc[row[rows]]
        missed = differing(wanted, found, table.crs) & wanted.notna().to_numpy()
        if key == "feeder":  # Feeders of one name are numbered.
            missed &= wanted.to_numpy() != found.astype(object).str.replace(r"-\d+$", "", regex=True).to_numpy()
        if missed.any():
            raise InputError(
                f"network.{name}['{key}'] of {some(edit.new['id'][rows][missed], 3)} cannot be "
                f"{wanted[missed].tolist()[0]!r}: it comes out as {found[missed].tolist()[0]!r}. {_why(key, network)}"
            )


def _why(column: str, network: Network) -> str:
    if column == "feeder":
        return "A feeder takes the name that most of its spans carry, so set it on all its lines."
    if column == "mounting":
        return "Only a transformer has a mounting, so set its kind too."
    if network.changes is not None:
        return "The what-if decides it. Give other changes with network.replace(changes=...)."
    return "Undo that edit, or make it in the file and give that to network.replace."
