"""The directions of the adding-doubling matrices, and the scattering between them.

Rows are the directions that light leaves in, and columns those that it arrives in. Both start with
I, Q and U of each quadrature direction. Then come extra directions, which have I alone and no
weight: the views in the rows and the suns in the columns. The last row and column stand for the
ground, as a meter of the flux that reaches it and as an isotropic lamp. The air leaves these two
untouched, so adding layers yields the transmittances and spherical albedo with the reflection.

Quadrature elements carry a factor √(2wμ), which makes an integral over a hemisphere a plain matrix
product. U changes sign for upward light, which makes a homogeneous layer alike from both sides.
"""

import numpy as np

from omega0.physics.column import AngleGrid
from omega0.physics.geometry import scattering_angle
from omega0.physics.phase import wigner_d


class Directions:
    """All that depends on the angles and the number of streams alone."""

    def __init__(self, angles: AngleGrid, streams: int) -> None:
        points, weights = np.polynomial.legendre.leggauss(streams // 2)
        self._nodes = (points + 1) / 2
        self._node_scale = np.sqrt(weights * self._nodes)
        self._bases: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self.streams = streams
        self.inner = 3 * self._nodes.size
        """How many rows and columns belong to the quadrature."""
        self.extra = slice(self.inner, -1)
        """The views among the rows, and the suns among the columns."""
        self.sun = np.cos(np.radians(angles.solar_zenith))
        self.view = np.cos(np.radians(angles.sensor_zenith))
        self.row_secants = self._along_axis(np.repeat(1 / self._nodes, 3), 1 / self.view)[:, None]
        self.column_secants = self._along_axis(np.repeat(1 / self._nodes, 3), 1 / self.sun)
        self.air_mass = 1 / self.sun[:, None, None] + 1 / self.view[:, None]
        self.scattering_angles = scattering_angle(
            *np.ix_(angles.solar_zenith, angles.sensor_zenith, angles.relative_azimuth)
        )
        self._harmonics = np.cos(np.outer(np.arange(streams), np.radians(angles.relative_azimuth)))
        self._harmonics[1:] *= 2

    def ground(self) -> np.ndarray:
        """The reflection matrix of a black surface with its lamp and meter, on one mode."""
        isotropic = np.outer(self._node_scale, [1, 0, 0]).ravel()
        matrix = np.zeros((1, self.row_secants.size, self.column_secants.size))
        matrix[0, :, -1] = self._along_axis(isotropic, np.ones_like(self.view))
        matrix[0, -1, :] = self._along_axis(isotropic, np.ones_like(self.sun))
        return matrix

    def kernels(self, coefficients: np.ndarray, modes: int) -> tuple[np.ndarray, np.ndarray]:
        """Reflection and diffuse transmission per unit optical depth, on (mode, row, column).

        ``coefficients`` is the expansion of the phase matrix times the single scattering albedo.
        """
        alpha1, alpha2, alpha3, beta1 = coefficients / 4
        i, q, u = np.arange(3 * self.streams).reshape(-1, 3).T
        greek = np.zeros((3 * self.streams, 3 * self.streams))
        greek[i, i], greek[q, q], greek[u, u] = alpha1, alpha2, alpha3
        greek[i, q] = greek[q, i] = beta1
        mirror = np.outer((-1) ** np.arange(self.streams), [1, 1, -1]).ravel()
        back, forth = np.empty((2, modes, self.row_secants.size, self.column_secants.size))
        for mode in range(modes):
            rows, columns = self._basis(mode)
            scattered = rows @ greek[3 * mode :, 3 * mode :]
            forth[mode] = scattered @ columns.T
            back[mode] = (scattered * mirror[: scattered.shape[1]]) @ columns.T
        return back, forth

    def sum_modes(self, reflection: np.ndarray) -> np.ndarray:
        """Turn a reflection matrix into values on (sun, view, azimuth)."""
        return reflection[:, self.extra, self.extra].T @ self._harmonics[: len(reflection)]

    @staticmethod
    def _along_axis(quadrature: np.ndarray, extra: np.ndarray) -> np.ndarray:
        return np.concatenate([quadrature, extra, np.zeros_like(extra[:1])])

    def _basis(self, mode: int) -> tuple[np.ndarray, np.ndarray]:
        """The spherical functions over μ, for rows and columns, on (direction, l and Stokes)."""
        if mode not in self._bases:
            cosines = np.concatenate([self._nodes, self.view, self.sun])
            p, plus, minus = (wigner_d(mode, n, self.streams, cosines)[mode:] for n in (0, 2, -2))
            r, t, zero = (plus + minus) / 2, (plus - minus) / 2, np.zeros_like(p)
            matrices = np.array([[p, zero, zero], [zero, r, t], [zero, t, r]]) / cosines
            functions = matrices.transpose(3, 0, 2, 1).reshape(cosines.size, 3, -1)
            nodes, views, suns = np.split(functions, np.cumsum([self._nodes.size, self.view.size]))
            nodes = (nodes * self._node_scale[:, None, None]).reshape(self.inner, -1)
            self._bases[mode] = (
                self._along_axis(nodes, views[:, 0]),
                self._along_axis(nodes, suns[:, 0]),
            )
        return self._bases[mode]
