"""The prior as the kernel takes it: the Gaussians as vectors, and nodes around the pixels."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from omega0.physics.world import state
from omega0.physics.world.climatology import Climatology
from omega0.physics.world.local import Gaussians, local_priors, month_of
from omega0.pixels import column
from omega0_plugins.algorithms.optimal_estimation.world import layout as at

CLEAN_CHANCE = 0.7
"""Most of the world's air is too clean for an inversion, and so is absent from the statistics."""
_CLEAN_AMOUNT = (-0.77, 0.11)
"""An AOD of 0.08 to 0.18."""
_NODE_DEG = 1.0
_CORNERS = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])


class Nodes(NamedTuple):
    """The prior on a grid, between whose nodes it is bilinear."""

    priors: np.ndarray
    """``local_priors`` at the nodes that are needed."""
    corners: np.ndarray
    """The nodes around each pixel, on (pixel, 4)."""
    shares: np.ndarray

    def at_pixels(self, values: np.ndarray) -> np.ndarray:
        """Values on (node), at the pixels."""
        return (values[self.corners] * self.shares).sum(axis=1)


def nodes_around(climatology: Climatology, pixels: xr.Dataset) -> Nodes:
    """A node's prior does not depend on which pixels ask for it."""
    place = np.array([column(pixels, "latitude") + 90, column(pixels, "longitude") % 360])
    cell, within = np.divmod(place / _NODE_DEG, 1)
    quarter = np.rint(4 * month_of(pixels["time"].values)).astype(int)
    shape = 53, round(180 / _NODE_DEG) + 2, round(360 / _NODE_DEG) + 2
    cells, which = np.unique(
        np.ravel_multi_index((quarter, *cell.astype(int)), shape), return_inverse=True
    )
    keys, corners = np.unique(
        cells[:, None] + _CORNERS[0] * shape[2] + _CORNERS[1], return_inverse=True
    )
    quarter, row, meridian = np.unravel_index(keys, shape)
    priors = local_priors(climatology, row * _NODE_DEG - 90, meridian * _NODE_DEG, quarter / 4)
    shares = np.where(_CORNERS[:, None], within[..., None], 1 - within[..., None]).prod(axis=0)
    return Nodes(priors, corners.reshape(-1, 4)[which], shares)


def as_records(gaussians: Gaussians, clean: bool = False) -> np.ndarray:
    """Records of type ``GAUSSIAN``; for the same aerosol in clean air, if ``clean``."""
    records, size = np.zeros(len(gaussians.mean), at.GAUSSIAN), state.SIZE
    records["centre"][:, 0, :size], records["loadings"][..., :size] = (
        gaussians.mean,
        gaussians.loadings,
    )
    records["covariance"] = np.eye(records["covariance"].shape[-1])
    records["covariance"][:, :size, :size] = gaussians.covariance
    records["explained"][:, :size, :size] = gaussians.explained
    if clean:
        covariance = records["covariance"]
        covariance[:, state.AMOUNT] = covariance[:, :, state.AMOUNT] = 0
        covariance[:, state.AMOUNT, state.AMOUNT] = _CLEAN_AMOUNT[1] ** 2
        records["centre"][:, 0, state.AMOUNT] = _CLEAN_AMOUNT[0]
    return records
