"""Whole runs with no agent in Python, and the results that a sweep has stored."""
from __future__ import annotations

import contextlib
import os
import sqlite3
from pathlib import Path
from typing import Any

from .library import GridbidError, Handle

APPLICATION, NEWEST_FORMAT = 0x67726964, 2  # of the store
RUN_KEY = ["cell", "replication", "bidders"]


def run(case: Any = None, **options: Any) -> dict[str, Any]:
    """Plays a market with gridbid's own learners, as gb.run does."""
    with contextlib.closing(Handle({"case": case, **options, "agents": False})) as handle:
        return dict(handle.read("run"))


def clear(case: Any = None, **options: Any) -> dict[str, Any]:
    """Clears truthful offers, or those given, once; as gb.clear does."""
    for name in {"learner", "learners", "rounds", "agents"} & set(options):
        raise GridbidError(f"clear takes no {name}; use run or parallel_env")
    return run(case, **options)


def open_store(folder: Path) -> sqlite3.Connection:
    path = folder / "results.sqlite" if folder.is_dir() else folder
    if not path.is_file():
        raise GridbidError(f"{folder} has no stored results; give an experiment's folder")
    is_frozen = not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
    store = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable={is_frozen:d}", uri=True)
    try:
        (application,), (number,) = (store.execute(f"PRAGMA {name}").fetchone()
                                     for name in ("application_id", "user_version"))
    except sqlite3.DatabaseError as error:
        application, number = None, error
    if application != APPLICATION or number > NEWEST_FORMAT:
        store.close()
        raise GridbidError(f"{path} is no store that this gridbid can read ({number})")
    return store


def sweep_number(store: sqlite3.Connection, sweep: str | int) -> int:
    names = dict(store.execute("SELECT sweep, name FROM sweeps"))
    for number, name in names.items():
        if sweep in (number, name):
            return int(number)
    raise GridbidError(f"there is no sweep {sweep!r}; choose from {', '.join(names.values())}")


def frames(folder: str | os.PathLike[str], sweep: str | int = 1) -> dict[str, Any]:
    """A stored sweep as pandas frames, by table. Each has a column for each factor.

    `runs` has a column for every metric and measure. A factor that shares a name with another
    column gets the prefix factor_, as in gridbid export.
    """
    import pandas

    with contextlib.closing(open_store(Path(folder))) as store:
        own = "WHERE cell IN (SELECT cell FROM cells WHERE sweep = ?)"
        number = sweep_number(store, sweep)
        names = store.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        tables = {name: pandas.read_sql(f'SELECT * FROM "{name}" {own}', store, params=[number])
                  for name, in names if name not in ("meta", "sources", "sweeps")}
    for name in ("metrics", "measures"):  # a script's own measures win
        rows = tables.pop(name, None)
        if rows is not None and len(rows):
            wide = rows.pivot(index=RUN_KEY, columns="name", values="value")
            runs = tables["runs"].drop(columns=wide.columns, errors="ignore")
            tables["runs"] = runs.merge(wide.reset_index(), on=RUN_KEY, how="left")
    levels = tables.pop("levels").pivot(index="cell", columns="factor", values="level")
    for name, table in tables.items():
        factors = levels.rename(columns={c: f"factor_{c}" for c in levels if c in table})
        tables[name] = table.merge(factors.infer_objects().reset_index(), on="cell", how="left")
    return tables
