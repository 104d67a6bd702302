"""A trained support vector regression."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from omega0.errors import ConfigError
from omega0.physics.state import stacked
from omega0.runtime.cache import fingerprint
from omega0.training.svr.coverage import Coverage
from omega0.training.svr.gaussians import GaussianSum
from omega0.variables import WavelengthPair


class Prediction(NamedTuple):
    """What a model says of some points."""

    value: np.ndarray
    gradient: dict[str, np.ndarray]
    """The value's derivative by each feature, in the feature's own unit."""


@dataclass(frozen=True, eq=False)
class Model:
    """A regression with a Gaussian kernel. Its inputs are arrays by name, which are broadcast."""

    features: tuple[str, ...]
    target: str
    wavelength_pair: WavelengthPair
    """Of the aerosol index that it was trained on."""
    simulated: bool
    """Whether any of its training data were simulated."""
    feature_min: np.ndarray
    feature_max: np.ndarray
    support_vectors: np.ndarray
    """On (vector, feature), scaled so that the training range is 0 to 1."""
    dual_coefficients: np.ndarray
    intercept: float
    p_squared: float
    training_samples: np.ndarray
    """On (sample, feature), scaled likewise."""
    sample_reach: np.ndarray
    """How far each sample vouches for a point, in scaled units."""
    error_constant: float
    error_per_aod: float
    record: Mapping[str, Any] = field(default_factory=dict)
    """Its settings, scores and origin, as numbers and text. No result depends on them."""

    def predict(self, inputs: Mapping[str, ArrayLike]) -> Prediction:
        """The target and its gradient; NaN where an input is."""
        shape, points = self._scaled(inputs)
        value, *slopes = self._sum(points).reshape(len(points) + 1, *shape)
        spans = zip(self.features, slopes, self.feature_max - self.feature_min, strict=True)
        return Prediction(value + self.intercept, {name: by / span for name, by, span in spans})

    def covers(self, inputs: Mapping[str, ArrayLike]) -> np.ndarray:
        """Where the inputs lie among the training samples."""
        shape, points = self._scaled(inputs)
        return self._coverage.holds(points).reshape(shape)

    def error(self, aod_500: ArrayLike) -> np.ndarray:
        """The target's error (one sigma) in the test set, at an optical depth."""
        return np.sqrt(self.error_constant**2 + (self.error_per_aod * np.asarray(aod_500)) ** 2)

    def require_pair(self, pair: WavelengthPair, path: Path) -> None:
        """Refuse an index of other wavelengths, naming the model's file."""
        if "uvai" in self.features and tuple(pair) != self.wavelength_pair:
            own, other = ("{}/{} nm".format(*each) for each in (self.wavelength_pair, pair))
            raise ConfigError(f"{path}: trained on the index of {own}, but the input's is {other}")

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides the results."""
        names = [each.name for each in fields(self) if each.name != "record"]
        return fingerprint({name: np.asarray(getattr(self, name)).tolist() for name in names})

    def _scaled(self, inputs: Mapping[str, ArrayLike]) -> tuple[tuple[int, ...], np.ndarray]:
        shape, points = stacked(*(inputs[name] for name in self.features))
        points -= self.feature_min[:, None]
        points /= (self.feature_max - self.feature_min)[:, None]
        return shape, points

    @cached_property
    def _sum(self) -> GaussianSum:
        return GaussianSum(self.support_vectors, self.dual_coefficients, self.p_squared)

    @cached_property
    def _coverage(self) -> Coverage:
        return Coverage(self.training_samples.T, self.sample_reach)
