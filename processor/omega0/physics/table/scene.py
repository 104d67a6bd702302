"""Subroutines that reduce the table to one pixel.

``place`` fixes the angles and the surface pressure in a scene record. ``reflectance`` then reduces
the cells of optical depth and κ that it needs, and keeps them there, so that further calls at the
same layer pressure cost little. What a scene holds from earlier calls never changes a result.
"""

import math
from typing import Any

import numpy as np

from omega0.physics.compiled import inlined, subroutine
from omega0.physics.table import nodes
from omega0.physics.table.lanes import broadcast, combine, load, lowest_bit, store, total
from omega0.physics.table.nodes import AZIMUTH, DEPTH, KAPPA, LAYER, SURFACE, ZENITH
from omega0.physics.table.recipe import (
    LANES,
    MAX_BLOCKS,
    MULTIPLE,
    SINGLE,
    SPHERICAL,
    TERM_LANES,
    TRANSMITTANCE,
    TableArrays,
    aligned,
)
from omega0.physics.table.spline import MAX_NODES, blend, locate

_SCENE = np.dtype(
    [
        ("cells", "f4", (2, 2, MAX_NODES, MAX_NODES, LANES)),  # band, value or slope, depth, κ
        ("angular", "f4", (MAX_BLOCKS, LANES)),
        ("layer_weights", "f8", 4),
        ("layer_slopes", "f8", 4),
        ("surface_weights", "f8", 4),
        ("ready", "i8", (2, MAX_NODES)),  # band, depth; a bit for each κ
        ("phase", "f8", (2, MAX_NODES)),  # band, κ
        ("clear", "f8", (2, 4)),  # band, term
        ("lowest_layer", "f8"),
        ("layer_pressure", "f8"),
        ("layer_first", "i8"),
    ]
)
_MASKS = np.repeat(np.eye(4, dtype=np.float32), TERM_LANES, axis=1)
"""On (term, lane)."""


def new_scene() -> Any:
    """Working space to pass to a kernel. It serves one pixel after another, in one thread."""
    return aligned(np.zeros(1, _SCENE))[0]


@subroutine
def place(
    table: TableArrays, scene: Any, surface_pressure: float, sun: float, view: float, azimuth: float
) -> bool:
    """Set the scene to a pixel; False if that lies outside the table. Any azimuth will do."""
    azimuth = abs(azimuth - 360 * np.rint(azimuth / 360))
    if not (0 <= sun <= nodes.MAX_ZENITH and 0 <= view <= nodes.MAX_ZENITH and azimuth <= 180):
        return False
    if not nodes.MIN_SURFACE_HPA <= surface_pressure <= nodes.MAX_SURFACE_HPA:
        return False
    _set_angular(table.axes, table.angular, scene, sun, view, azimuth)
    _set_phase(table.phase, scene, math.radians(sun), math.radians(view), math.radians(azimuth))
    _, weights, _ = locate(table.axes[SURFACE], surface_pressure)  # four nodes: a single cubic
    for i in range(4):
        scene.surface_weights[i] = weights[i]
    scene.lowest_layer, scene.layer_pressure = blend(weights, table.lowest_layer, 0), np.nan
    for band in range(2):
        clear = broadcast(0)
        for block in range(table.state.shape[3]):  # the first depth is that of air alone
            clear += combine(table.state, (band, 0, 0, block, 0), weights) * load(
                scene.angular, (block,)
            )
        for term in range(4):
            scene.clear[band, term] = total(clear * lanes_of(term))
    return True


@inlined
def clear_terms(scene: Any, band: int) -> tuple[float, float, float]:
    """R₀, T and S of air alone."""
    clear = scene.clear
    return clear[band, MULTIPLE], clear[band, TRANSMITTANCE], clear[band, SPHERICAL]


@inlined
def terms(
    table: TableArrays, scene: Any, band: int, kappa: Any, depth: float, layer_pressure: float
) -> tuple[Any, Any, Any, Any]:
    """The lanes of the four terms at a located κ, then their slopes by κ, depth and layer."""
    if layer_pressure != scene.layer_pressure:
        _set_layer(table.axes[LAYER], scene, layer_pressure)
    first_kappa, by_kappa, kappa_slopes = kappa
    first_depth, by_depth, depth_slopes = locate(table.axes[DEPTH], depth)
    _fill_cells(table.state, scene, band, first_depth, first_kappa)
    value = d_kappa = d_depth = d_layer = broadcast(0)
    for j in range(4):
        cell, weight = (band, 0, first_depth + j, first_kappa), broadcast(by_depth[j])
        row = combine(scene.cells, cell, by_kappa)
        value += weight * row
        d_depth += broadcast(depth_slopes[j]) * row
        d_kappa += weight * combine(scene.cells, cell, kappa_slopes)
        d_layer += weight * combine(scene.cells, (band, 1, first_depth + j, first_kappa), by_kappa)
    return value, d_kappa, d_depth, d_layer


@subroutine
def reflectance(
    table: TableArrays,
    scene: Any,
    band: int,
    kappa: float,
    particles: float,
    layer_pressure: float,
    albedo: float,
) -> tuple[float, float, float, float, float]:
    """R in band 0 (short) or 1 (long), then its derivatives by the last four arguments.

    ``kappa`` is κ in the band, and ``particles`` the number above a square micrometre.
    The caller keeps the arguments within the table.
    """
    first_kappa, by_kappa, kappa_slopes = locate(table.axes[KAPPA], kappa)
    extinction = blend(by_kappa, table.optics[band, 0], first_kappa)
    extinction_slope = blend(kappa_slopes, table.optics[band, 0], first_kappa)
    value, d_kappa, d_depth, d_layer = terms(
        table,
        scene,
        band,
        (first_kappa, by_kappa, kappa_slopes),
        particles * extinction,
        layer_pressure,
    )
    transmittance = total(value * lanes_of(TRANSMITTANCE))
    bounces = 1 / (1 - albedo * total(value * lanes_of(SPHERICAL)))
    phase = blend(by_kappa, scene.phase[band], first_kappa)
    linear = (
        lanes_of(MULTIPLE)
        + broadcast(phase) * lanes_of(SINGLE)
        + broadcast(albedo * bounces) * lanes_of(TRANSMITTANCE)
    )
    gradient = linear + broadcast(transmittance * (albedo * bounces) ** 2) * lanes_of(SPHERICAL)
    phase_slope = broadcast(blend(kappa_slopes, scene.phase[band], first_kappa)) * lanes_of(SINGLE)
    per_depth = total(gradient * d_depth)
    return (
        total(linear * value),
        total(gradient * d_kappa + phase_slope * value) + per_depth * particles * extinction_slope,
        per_depth * extinction,
        total(gradient * d_layer),
        transmittance * bounces**2,
    )


@subroutine
def _set_angular(
    axes: np.ndarray, angular: np.ndarray, scene: Any, sun: float, view: float, azimuth: float
) -> None:
    first_sun, by_sun, _ = locate(axes[ZENITH], sun)
    first_view, by_view, _ = locate(axes[ZENITH], view)
    first_azimuth, by_azimuth, _ = locate(axes[AZIMUTH], azimuth)
    for block in range(angular.shape[0]):
        value = broadcast(0)
        for i in range(4):
            for j in range(4):
                node = block, first_sun + i, first_view + j, first_azimuth
                value += broadcast(by_sun[i] * by_view[j]) * combine(angular, node, by_azimuth)
        store(scene.angular, (block,), value)


@subroutine
def _set_phase(phase: np.ndarray, scene: Any, sun: float, view: float, azimuth: float) -> None:
    cosine = math.sin(sun) * math.sin(view) * math.cos(azimuth) - math.cos(sun) * math.cos(view)
    position = math.degrees(math.acos(max(cosine, -1.0))) / nodes.PHASE_STEP_DEG
    below = min(int(position), phase.shape[1] - 2)
    for band in range(2):
        for k in range(phase.shape[2]):
            low, high = phase[band, below, k], phase[band, below + 1, k]
            scene.phase[band, k] = low + (position - below) * (high - low)


@subroutine
def _set_layer(axis: Any, scene: Any, pressure: float) -> None:
    span = scene.lowest_layer - nodes.MIN_LAYER_HPA
    first, weights, slopes = locate(axis, min((pressure - nodes.MIN_LAYER_HPA) / span, 1.0))
    scene.layer_pressure, scene.layer_first = pressure, first
    rate = 1 / span if pressure <= scene.lowest_layer else 0.0
    for i in range(4):
        scene.layer_weights[i], scene.layer_slopes[i] = weights[i], rate * slopes[i]
    for depth in range(MAX_NODES):
        scene.ready[0, depth] = scene.ready[1, depth] = 0


@subroutine
def _fill_cells(
    state: np.ndarray, scene: Any, band: int, first_depth: int, first_kappa: int
) -> None:
    """Reduce those of 4 × 4 cells that are not ready. A term is then the sum of its lanes."""
    by_surface, wanted = _four(scene.surface_weights), 0b1111 << first_kappa
    for depth in range(first_depth, first_depth + 4):
        missing = wanted & ~scene.ready[band, depth]
        scene.ready[band, depth] |= wanted
        while missing:
            kappa = lowest_bit(missing)
            missing &= missing - 1
            value = slope = broadcast(0)
            for block in range(state.shape[3]):
                row = row_slope = broadcast(0)
                for i in range(4):
                    node = band, depth, kappa, block, 4 * (scene.layer_first + i)
                    level = combine(state, node, by_surface)
                    row += broadcast(scene.layer_weights[i]) * level
                    row_slope += broadcast(scene.layer_slopes[i]) * level
                value += load(scene.angular, (block,)) * row
                slope += load(scene.angular, (block,)) * row_slope
            store(scene.cells, (band, 0, depth, kappa), value)
            store(scene.cells, (band, 1, depth, kappa), slope)


@inlined
def _four(values: np.ndarray) -> tuple[float, float, float, float]:
    return values[0], values[1], values[2], values[3]


@inlined
def lanes_of(term: int) -> Any:
    """One in a term's lanes, and zero in the others."""
    return load(_MASKS, (term,))
