"""The count of what each rule removed."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

CANDIDATE = "candidate"
"""The column that tells which candidate a row belongs to."""


@dataclass
class Tally:
    """Candidates and their fate. A candidate counts under the first rule that removes it."""

    unit: str
    candidates: int = 0
    removed: Counter[str] = field(default_factory=Counter)
    """By the rule's name, in the order of application."""
    reasons: dict[str, str] = field(default_factory=dict)
    skipped: Counter[str] = field(default_factory=Counter)
    """For each rule, the number of files that lack the variable that it needs."""

    @property
    def kept(self) -> int:
        return self.candidates - self.removed.total()

    def count(self, rule: str, reason: str, removed: int) -> None:
        """Record candidates that a rule removed."""
        self.removed[rule] += int(removed)
        self.reasons[rule] = reason

    def keep(self, rows: pd.DataFrame, wanted: Any, rule: str, reason: str) -> pd.DataFrame:
        """Filter rows, and count the candidates that have none left."""
        wanted = np.asarray(wanted, bool)
        candidates = rows[CANDIDATE].to_numpy()
        self.count(rule, reason, len(pd.unique(candidates)) - len(pd.unique(candidates[wanted])))
        return rows if wanted.all() else rows[wanted]

    def skip(self, rule: str, reason: str) -> None:
        """Record that a rule could not be applied to a file."""
        self.count(rule, reason, 0)
        self.skipped[rule] += 1

    def add(self, other: "Tally") -> None:
        """Add the counts of another file."""
        self.candidates += other.candidates
        self.removed.update(other.removed)
        self.reasons |= other.reasons
        self.skipped.update(other.skipped)

    def last_straw(self) -> str:
        """The rule that removed the last candidates, in words."""
        for rule, count in reversed(self.removed.items()):
            if count:
                return f"{self.reasons[rule]} (rule {rule}, {count:,} of {self.candidates:,})"
        return f"there were no {self.unit}"

    def as_json(self) -> dict[str, Any]:
        """The form in which the counts are stored."""
        rules = [
            {
                "rule": rule,
                "reason": self.reasons[rule],
                "removed": count,
                "not_applied_to_files": self.skipped[rule],
            }
            for rule, count in self.removed.items()
        ]
        return {"unit": self.unit, "candidates": self.candidates, "rules": rules, "kept": self.kept}
