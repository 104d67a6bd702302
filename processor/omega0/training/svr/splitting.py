"""Setting rows aside, alone or with all others of their site."""

import numpy as np
import pandas as pd

_FOLDS = 3


def groups_of(rows: pd.DataFrame, split: str) -> np.ndarray:
    """A number for each row; rows that share one stay together. Raises ``ValueError``."""
    if split == "random":
        return np.arange(len(rows))
    if "site" not in rows:
        raise ValueError("has no column site, which a split by site needs")
    if unnamed := int((rows["site"].fillna("") == "").sum()):
        raise ValueError(f"{unnamed} rows name no site, which a split by site needs")
    return pd.factorize(rows["site"], sort=True)[0]


def held_out(groups: np.ndarray, fraction: float, random: np.random.Generator) -> np.ndarray:
    """Whole groups that come to about this share of the rows. Raises ``ValueError``."""
    sizes = np.bincount(groups)
    if sizes.size < 2:
        raise ValueError("has only one site, so it cannot be split by site")
    chosen, taken = np.zeros(sizes.size, bool), 0
    for group in random.permutation(sizes.size):
        comes_closer = taken + sizes[group] / 2 < fraction * groups.size
        if comes_closer and taken + sizes[group] < groups.size:
            chosen[group] = True
            taken += sizes[group]
    if not chosen.any():
        chosen[sizes.argmin()] = True
    return chosen[groups]


def folds(groups: np.ndarray, random: np.random.Generator) -> list[np.ndarray]:
    """Masks that each hold whole groups, and together every row once. A lone group is cut up."""
    labels, members = np.unique(groups, return_inverse=True)
    if labels.size < 2:
        labels = members = np.arange(groups.size)
    fold = random.permutation(labels.size)[members] % _FOLDS
    return [fold == each for each in np.unique(fold)]
