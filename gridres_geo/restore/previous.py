"""Which crew had which task in an earlier schedule, and what it costs to change that."""

from itertools import pairwise

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Ints
from gridres_geo.core.errors import some
from gridres_geo.core.notes import Notes
from gridres_geo.restore.crews import Fleet, WorkLists
from gridres_geo.restore.read.damage import CUT_CLEAR

KEPT, MOVED, NEW = "kept", "moved", "new"
_REORDERING = 0.25  # Of a move: the crew still knows the job.


def doubt_unlisted(listed: pd.DataFrame, rows: pd.DataFrame, notes: Notes) -> None:
    """An earlier schedule is no damage list: its jobs go on only if `rows` has them."""
    ids = listed["id"].drop_duplicates()
    if len(lost := ids[~ids.map(str.casefold).isin(rows["id"].map(str.casefold))]):
        notes.warn(
            f"{len(lost):,} of the previous schedule's {len(ids):,} jobs are neither listed as damage nor marked "
            f"repaired, and are taken as done: {some(lost)}. If they are not, give its jobs.csv as --damage too."
        )


def numbered_crews(listed: pd.DataFrame) -> int | None:
    """How many crews an earlier schedule had, if they were numbered and not named."""
    names = listed["crew"].unique()
    return max(map(int, names)) if len(names) and all(x.isdecimal() and len(x) < 4 for x in names) else None


class Previous:
    """A *piece* is a job's repair or its cutting clear. Crews' shares of one repair are tasks of the same piece.

    Piece 2j is the repair of job j, and 2j + 1 its cutting clear.
    """

    def __init__(self, listed: pd.DataFrame, tasks: pd.DataFrame, crews: pd.DataFrame, notes: Notes) -> None:
        self.piece: Ints = (2 * tasks["job"] + tasks["work"].eq(CUT_CLEAR)).to_numpy(np.int64)
        now = tasks[["id", "asset", "work"]].assign(piece=self.piece).drop_duplicates("piece")
        rows = listed.astype(object).reset_index(drop=True).reset_index()
        rows = rows.merge(now.astype({"id": object, "work": object}), on=["id", "work"], suffixes=("_then", ""))
        rows = rows[rows["asset_then"].isna() | (rows["asset_then"] == rows["asset"])].sort_values("index")
        self.gone = len(set(listed["id"]) - set(rows["id"]))
        """Assets that no longer need work."""
        self._names = crews["id"].tolist()
        self._owners: dict[int, list[str]] = {}
        self._turns: dict[str, dict[int, int]] = {name: {} for name in self._names}
        for turn, (crew, piece) in enumerate(zip(rows["crew"], rows["piece"].tolist(), strict=True)):
            self._owners.setdefault(piece, []).append(crew)
            self._turns.setdefault(crew, {}).setdefault(piece, turn)
        self._pieces: list[int] = self.piece.tolist()
        if absent := list(self._turns)[len(self._names) :]:
            notes.warn(f"Crew {some(absent)} of the previous schedule is not in this one, so its jobs go to others.")
        if len(listed) and len(tasks) and rows.empty:
            notes.warn("None of these jobs is in the previous schedule. Check --previous.")

    def routes(self, fleet: Fleet) -> WorkLists:
        """The earlier work lists, less what is done and what a crew can no longer do."""
        free: dict[int, list[int]] = {}
        for task in reversed(range(len(self._pieces))):
            free.setdefault(self._pieces[task], []).append(task)
        return [
            [free[piece].pop() for piece in self._turns[name] if free[piece] and fleet.able[skill, free[piece][-1]]]
            for name, skill in zip(self._names, fleet.skill, strict=True)
        ]

    def first_tasks(self) -> Ints:
        """By crew, the first task that is left of its list; -1 without one."""
        task_of = {piece: task for task, piece in enumerate(self._pieces)}
        return np.array([task_of.get(next(iter(self._turns[name]), -1), -1) for name in self._names], dtype=np.int64)

    def is_new(self, task: int) -> bool:
        return self._pieces[task] not in self._owners

    def upset(self, crew: int, route: list[int]) -> float:
        """Its tasks on jobs that were planned otherwise, and a little for each step back in its earlier order."""
        own = self._turns[self._names[crew]]
        pieces = [self._pieces[task] for task in route]
        turns = [own[piece] for piece in pieces if piece in own]
        taken = sum(piece in self._owners or piece & ~1 in self._owners for piece in pieces) - len(turns)
        return taken + _REORDERING * sum(b < a for a, b in pairwise(turns))

    def compared(self, routes: WorkLists) -> pd.DataFrame:
        """`since_previous` and `previous_crew` of each task, by crew and in order."""
        rows: list[tuple[str, str | None]] = []
        for name, route in zip(self._names, routes, strict=True):
            for owners in (self._owners.get(self._pieces[task], []) for task in route):
                rows.append((KEPT, name) if name in owners else (MOVED, owners[0]) if owners else (NEW, None))
        return pd.DataFrame(rows, columns=["since_previous", "previous_crew"], dtype=object)
