"""The ledger: an SQLite file beside the products that remembers each granule and checksum."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import structlog
from pydantic import TypeAdapter, ValidationError

from omega0.components import Header
from omega0.errors import InputError, Omega0Error
from omega0.period import Period
from omega0.production.records import INPUT_JSON, OPEN, GranuleState

LEDGER_NAME = "ledger.sqlite"
FORMAT_VERSION = 1
LAST_DAY = "last day"
"""The note that holds the last day of the latest run with dates."""

_TABLES = """
CREATE TABLE IF NOT EXISTS granules (
    primary_name TEXT PRIMARY KEY, status TEXT NOT NULL, orbit TEXT, record TEXT NOT NULL);
CREATE INDEX IF NOT EXISTS granules_by_orbit ON granules (orbit);
CREATE INDEX IF NOT EXISTS granules_by_status ON granules (status);
CREATE INDEX IF NOT EXISTS granules_by_product ON granules (json_extract(record, '$.product'));
CREATE TABLE IF NOT EXISTS facts (
    path TEXT, kind TEXT, signature TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (path, kind));
"""
_GRANULE_JSON = TypeAdapter(GranuleState)

log = structlog.get_logger()


class _DamagedRecordError(Omega0Error):
    """A record that is JSON, but no granule's state."""


class Ledger:
    """Each granule's last state, and facts about files that hold until the file changes."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    @property
    def is_new(self) -> bool:
        """Whether the products already in the directory have yet to be entered."""
        return _version(self._connection) == 0

    def mark_complete(self) -> None:
        """Record that they have been."""
        self._connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def record(self, *granules: GranuleState) -> None:
        """Store some granules' states, durably."""
        for granule in granules:
            self._store(granule)
        self._connection.commit()

    def drop(self, granule: GranuleState) -> None:
        """Take a granule off the record, durably."""
        keys = [[key] for key, old in self._namesakes(granule.primary).items() if old == granule]
        self._connection.executemany("DELETE FROM granules WHERE primary_name = ?", keys)
        self._connection.commit()

    def _store(self, granule: GranuleState) -> None:
        key, period = granule.primary, granule.header.period
        for old_key, old in self._namesakes(granule.primary).items():
            if period is None or _may_hold(old, period) or "" != old.product == granule.product:
                self._connection.execute("DELETE FROM granules WHERE primary_name = ?", [old_key])
            else:
                key = f"{granule.primary}/{period.start.isoformat()}"
        self._connection.execute(
            "REPLACE INTO granules VALUES (?, ?, ?, ?)",
            (key, granule.status, granule.header.orbit, _dump(granule)),
        )

    def granule(self, primary_name: str, period: Period | None) -> GranuleState | None:
        """The state of the primary file of this name that holds data of this period."""
        namesakes = reversed(self._namesakes(primary_name).values())
        return next((each for each in namesakes if not period or _may_hold(each, period)), None)

    def granules(self, orbit: str | None = None) -> list[GranuleState]:
        """All granules, or those of one orbit, by name."""
        return [*(self._select("orbit = ?", orbit) if orbit else self._select("true")).values()]

    def backlog(self) -> list[GranuleState]:
        """The granules that wait, have failed or are pending, by name."""
        return [*self._select("status IN (?, ?, ?)", *OPEN).values()]

    def during(self, period: Period) -> list[GranuleState]:
        """The granules with data in a period, and those of unknown time, by name."""
        start, end = (f"json_extract(record, '$.header.period.{key}')" for key in ("start", "end"))
        condition = f"coalesce({end} >= ? AND {start} <= ?, true)"
        return [*self._select(condition, period.start.isoformat(), period.end.isoformat()).values()]

    def owner(self, product: str) -> GranuleState | None:
        """The granule whose files have this name."""
        named = self._select("json_extract(record, '$.product') = ?", product).values()
        return next((granule for granule in reversed(named) if granule.outputs), None)

    def note(self, subject: str, text: str) -> None:
        """Store a fact that belongs to no file."""
        self.remember(Path(), subject, "", text)

    def noted(self, subject: str) -> str:
        """Such a fact; empty if there is none."""
        return self.recall(Path(), subject, "") or ""

    def forget(self, paths: Iterable[Path]) -> None:
        """Drop the facts about files that are gone."""
        self._connection.executemany("DELETE FROM facts WHERE path = ?", ([str(p)] for p in paths))

    def recall(self, path: Path, kind: str, signature: str) -> str | None:
        """A fact about a file, if it was stored while the file had this signature."""
        row = self._connection.execute(
            "SELECT value FROM facts WHERE path = ? AND kind = ? AND signature = ?",
            (str(path), kind, signature),
        ).fetchone()
        return row[0] if row else None

    def header_seen(self, name: str, sha256: str) -> Header | None:
        """The header of an input that was surveyed once, wherever it lay. Slow: it scans."""
        query = (
            "SELECT value FROM facts WHERE instr(path, ?) AND value LIKE '{%' ORDER BY rowid DESC"
        )
        for (value,) in self._connection.execute(query, [name]).fetchall():
            with suppress(ValidationError):
                if (file := INPUT_JSON.validate_json(value)).sha256 == sha256:
                    return file.header
        return None

    def remember(self, path: Path, kind: str, signature: str, value: str) -> None:
        """Store a fact. It only saves time, so it is committed with the next record."""
        self._connection.execute(
            "REPLACE INTO facts VALUES (?, ?, ?, ?)", (str(path), kind, signature, value)
        )

    def _namesakes(self, name: str) -> dict[str, GranuleState]:
        """Dated folders may hold files of one name; all but the first have the key name/start."""
        condition = "primary_name = ? OR primary_name BETWEEN ? AND ?"
        return self._select(condition, name, f"{name}/", f"{name}/~")

    def _select(self, condition: str, *values: str) -> dict[str, GranuleState]:
        query = f"SELECT primary_name, record FROM granules WHERE {condition} ORDER BY primary_name"
        rows = self._connection.execute(query, values)
        try:
            return {key: _GRANULE_JSON.validate_json(record) for key, record in rows}
        except ValidationError:
            raise _DamagedRecordError("the ledger holds a damaged record") from None


def _may_hold(granule: GranuleState, period: Period) -> bool:
    return granule.header.period is None or granule.header.period.overlaps(period)


@contextmanager
def open_ledger(directory: Path, *, read_only: bool = False) -> Iterator[Ledger]:
    """The directory's ledger; a damaged one is set aside. Read-only, it is a copy in memory."""
    path = directory / LEDGER_NAME
    try:
        sound = path.exists() and _is_sound(path)
        if path.exists() and not (sound or read_only):
            log.warning("ledger is damaged and will be rebuilt", file=str(path))
            path.replace(path.with_suffix(".damaged"))
        with closing(sqlite3.connect(":memory:" if read_only else path, timeout=60)) as connection:
            if read_only and sound:
                with closing(sqlite3.connect(path, timeout=60)) as stored:
                    stored.backup(connection)
            connection.executescript(_TABLES)
            yield Ledger(connection)
            connection.commit()
    except sqlite3.Error as error:
        raise InputError(path, f"the ledger cannot be used: {error}") from None
    except _DamagedRecordError:  # found only now, as reading every record would slow each run
        if not read_only:
            path.replace(path.with_suffix(".damaged"))
        raise InputError(path, "holds a damaged record; run again, or delete it") from None


def _is_sound(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            if (version := _version(connection)) > FORMAT_VERSION:
                raise InputError(
                    path, f"ledger format {version} is newer than this omega0: upgrade"
                )
            if connection.execute("PRAGMA quick_check").fetchone() != ("ok",):
                return False
            garbled = "SELECT 1 FROM granules WHERE NOT json_valid(record)"
            return not (version and connection.execute(garbled).fetchone())
    except sqlite3.OperationalError:  # locked or unreadable, which is not the same as damaged
        raise
    except sqlite3.DatabaseError:
        return False


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _dump(granule: GranuleState) -> str:
    return _GRANULE_JSON.dump_json(granule).decode()
