"""What is known of an aerosol before it is measured: a weighted sum of Gaussians."""

from __future__ import annotations

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from omega0.options import Options
from omega0.runtime.lazy import np

Quantity = Literal[
    "coarse_logit",
    "uv_depth",
    "brightness",
    "angstrom_exponent",
    "log_aod_550",
    "delta_kappa",
    "visible_kappa_exponent",
    "log_kappa_388",
]
QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)

Normal = tuple[float, Annotated[float, Field(ge=0)]]
"""A mean and a standard deviation."""


class Population(Options):
    """One Gaussian of a prior. Each quantity is a mean and a standard deviation."""

    weight: float = Field(default=1.0, gt=0)
    """How common it is. Only the ratios between populations matter."""
    coarse_logit: Normal | None = None
    """ln(f / (1 − f)), for the last mode's share f of the AOD at 550 nm. Fixed if absent."""
    uv_depth: Normal = (0.0, 0.1)
    """ln of the near-UV optical depth over that of the modes, at equal AOD at 550 nm."""
    brightness: Normal = (0.0, 0.08)
    """ln of the light scattered back over that of the modes, at equal absorption."""
    angstrom_exponent: Normal | None = None
    """Of extinction. A pixel's exponent acts through this one's correlations."""
    log_aod_550: Normal = (0.2, 0.7)
    """ln of the AOD at 550 nm."""
    delta_kappa: Normal = (0.2, 0.12)
    """κ₃₅₄ / κ₃₈₈ − 1."""
    visible_kappa_exponent: Normal | None = None
    """If absent, the model's own, give or take 0.5."""
    log_kappa_388: Normal | None = None
    """ln κ₃₈₈. If absent, it has the mean and the spread of the model's `kappa_388`."""
    correlations: tuple[tuple[Quantity, Quantity, Annotated[float, Field(gt=-1, lt=1)]], ...] = ()
    """Two quantities and their coefficient. Other pairs are independent."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        pairs = {frozenset(each[:2]) for each in self.correlations}
        if len(pairs) < len(self.correlations) or any(len(pair) < 2 for pair in pairs):
            raise ValueError("each correlation needs its own pair of two quantities")
        if self.correlations and np.linalg.eigvalsh(self.correlation_matrix())[0] < 1e-9:
            raise ValueError("the correlations contradict each other")
        return self

    def correlation_matrix(self) -> np.ndarray:
        """In the order of ``QUANTITIES``."""
        matrix = np.eye(len(QUANTITIES))
        for first, second, coefficient in self.correlations:
            row, column = QUANTITIES.index(first), QUANTITIES.index(second)
            matrix[row, column] = matrix[column, row] = coefficient
        return matrix


class Prior(Options):
    """The aerosols that `optimal_estimation` expects, and how well the model mimics them."""

    populations: tuple[Population, ...] = Field(
        default_factory=lambda: (Population(),), min_length=1
    )
    """The time that a retrieval takes grows with their number."""
    uvai_error: float = Field(default=0.05, ge=0)
    """The model's own error (one sigma) in the index."""
    reflectance_error: float = Field(default=0.005, ge=0)
    """The same in reflectance, as a fraction."""

    @model_validator(mode="after")
    def _alike(self) -> Self:
        for name in ("coarse_logit", "angstrom_exponent"):
            if len({getattr(each, name) is None for each in self.populations}) > 1:
                raise ValueError(f"give {name} in every population or in none")
        return self

    @property
    def frees_coarse_share(self) -> bool:
        """Whether the last mode's share is retrieved."""
        return self.populations[0].coarse_logit is not None
