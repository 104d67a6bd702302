"""The matchups of all products with one reference."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from omega0.matching.references import Reference
from omega0.matching.spool import Spool, shortened
from omega0.matching.tally import Tally

_PLACE = ["site", "latitude", "longitude"]
_SAME_OVERPASS = pd.Timedelta(hours=3)  # so that two satellites can stand side by side


@dataclass(eq=False)
class Comparison:
    """One reference, with the matchups and the counts of each product's label."""

    reference: Reference
    rows: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Only of products that have any."""
    tallies: dict[str, Tally] = field(default_factory=dict)

    def add(self, label: str, spool: Spool, tally: Tally) -> None:
        """Load a product's matchups. The same granule under two names counts once."""
        self.tallies[label] = tally
        if (rows := _loaded(spool)) is not None:
            first = rows.groupby([*_PLACE, "time"], observed=True)["file"].transform("first")
            self.rows[label] = rows
            self._keep(
                label, rows["file"] == first, "duplicate", "another file has the same pixels"
            )

    def keep_common(self) -> None:
        """Keep the overpasses that every product with any matchups has."""
        if len(self.rows) < 2:
            return
        events = {label: _events(rows) for label, rows in self.rows.items()}
        common = events[next(iter(events))]
        for position, own in enumerate(events.values()):
            time = f"time_{position}"
            common = pd.merge_asof(
                common.sort_values("time"),
                own.assign(**{time: own["time"]}).sort_values("time"),
                on="time",
                by=_PLACE,
                tolerance=_SAME_OVERPASS,
                direction="nearest",
            ).dropna(subset=time)
            nearest_first = (common[time] - common["time"]).abs().sort_values(kind="stable").index
            common = common.loc[nearest_first].drop_duplicates([*_PLACE, time])
        for position, label in enumerate(events):
            shared = pd.MultiIndex.from_frame(common[[*_PLACE, f"time_{position}"]])
            wanted = pd.MultiIndex.from_frame(self.rows[label][[*_PLACE, "time"]]).isin(shared)
            self._keep(label, wanted, "same_matchups", "another product lacks this matchup")

    def _keep(self, label: str, wanted: np.ndarray, rule: str, reason: str) -> None:
        rows, wanted = self.rows[label], np.asarray(wanted)
        if wanted.all():
            return
        lost = rows.loc[~wanted, [*_PLACE, "time", "file"]].drop_duplicates()
        self.tallies[label].count(rule, reason, len(lost))
        self.rows[label] = rows[wanted]
        if not wanted.any():
            del self.rows[label]


def _events(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[[*_PLACE, "time"]].drop_duplicates().astype({"site": object})


def _loaded(spool: Spool) -> pd.DataFrame | None:
    """All rows, with numbers in single precision and each text stored once."""
    texts = ["site", "aerosol_type", "file"]
    parts = [shortened(part).astype(dict.fromkeys(texts, "category")) for part in spool]
    if not parts:
        return None
    columns = {name: union_categoricals([part.pop(name) for part in parts]) for name in texts}
    return pd.concat(parts, ignore_index=True).assign(**columns)
