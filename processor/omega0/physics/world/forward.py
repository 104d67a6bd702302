"""Subroutines that give the index and the reflectance of an optical state, with derivatives.

A share of the pixel may be a Lambertian cloud of albedo 0.8, under the aerosol or above it.
Beyond the table the reflectances continue along their tangent, so that a search can pass there.
"""

import math
from typing import Any

import numpy as np

from omega0.physics.compiled import inlined, subroutine
from omega0.physics.table import nodes
from omega0.physics.table.lanes import broadcast, total
from omega0.physics.table.observe import residue
from omega0.physics.table.recipe import MULTIPLE, SINGLE, SPHERICAL, TRANSMITTANCE
from omega0.physics.table.scene import clear_terms, lanes_of, place, terms
from omega0.physics.table.spline import locate
from omega0.physics.world import state as at
from omega0.physics.world.similarity import STEPS, Similar

CLOUD_ALBEDO = 0.8
LEAST_AOD, LEAST_DARKNESS, MOST_DARKNESS = 0.01, 0.02, 0.8

# The arguments: the aerosol's state, then the scene.
ARGUMENTS = at.SIZE + 5
LAYER, ALBEDO_SHORT, ALBEDO_LONG, CLOUD_ABOVE, CLOUD = range(at.SIZE, ARGUMENTS)
"""Layer pressure, both albedos, the share of the cloud that hides the aerosol, and its fraction."""

UVAI, LOG_REFLECTANCE = range(2)

VIEW = np.dtype(
    [
        ("point", "f8", ARGUMENTS),
        ("table_layer", "f8"),  # where the table is read; a tangent leads on to point[LAYER]
        ("shapes", "f8", (2, 1 + at.SHAPES)),  # the basis at this scattering angle
        ("reflectance", "f8", 2),
        ("by_band", "f8", (2, ARGUMENTS)),
        ("seen", "f8", 2),
        ("slopes", "f8", (2, ARGUMENTS)),
    ]
)
"""``simulate`` reads the first three fields, and sets the others."""


@subroutine
def look(model: Similar, scene: Any, view: Any, where: Any) -> bool:
    """Set a pixel's surface pressure, zenith angles and azimuth; False outside the table."""
    if not place(model.table, scene, where[0], where[1], where[2], where[3]):
        return False
    sun, sensor, azimuth = math.radians(where[1]), math.radians(where[2]), math.radians(where[3])
    cosine = math.sin(sun) * math.sin(sensor) * math.cos(azimuth) - math.cos(sun) * math.cos(sensor)
    position = (math.degrees(math.acos(max(cosine, -1.0))) - at.FIRST_ANGLE_DEG) / at.ANGLE_STEP_DEG
    below = max(min(int(position), model.shapes.shape[1] - 2), 0)
    for band in range(2):
        for j in range(1 + at.SHAPES):
            low, high = model.shapes[band, below, j], model.shapes[band, below + 1, j]
            view.shapes[band, j] = low + (position - below) * (high - low)
    return True


@subroutine
def simulate(model: Similar, scene: Any, view: Any) -> bool:
    """Simulate ``view.point``. False if the aerosol is thicker or darker than the table."""
    inside = True
    for band in range(2):
        inside &= _reflect(model, scene, view, band)
    short, long = view.reflectance[0], view.reflectance[1]
    view.seen[UVAI], by_short, by_long = residue(scene, short, long)
    view.seen[LOG_REFLECTANCE] = math.log(long)
    for j in range(ARGUMENTS):
        view.slopes[UVAI, j] = by_short * view.by_band[0, j] + by_long * view.by_band[1, j]
        view.slopes[LOG_REFLECTANCE, j] = view.by_band[1, j] / long
    return inside


@subroutine
def _reflect(model: Similar, scene: Any, view: Any, band: int) -> bool:
    point, reach, table = view.point, model.reach[band], model.table
    shifted = math.exp(point[at.AMOUNT])
    aod = max(shifted - at.AOD_OFFSET, LEAST_AOD)
    depth = aod * math.exp(point[at.DEPTH_388] + reach * point[at.DEPTH_354])
    rise = math.exp(reach * point[at.DARKNESS_354])
    dark = min(max(point[at.DARKNESS] * rise, LEAST_DARKNESS), MOST_DARKNESS)
    aside = (1 - dark**2) * math.exp(point[at.TRANSPORT] + reach * point[at.TRANSPORT_354])
    both = dark**2 + aside
    measure = dark / math.sqrt(both)

    position = STEPS * min(measure, model.darkest)
    kappa, kappa_slope = _stand_in(model, band, position, 0)
    scale, scale_slope = _stand_in(model, band, position, 1)
    turned, turned_slope = _stand_in(model, band, position, 2)
    wanted = depth * both * scale
    taken = min(wanted, table.axes[nodes.DEPTH].high)
    layer = min(max(view.table_layer, nodes.MIN_LAYER_HPA), scene.lowest_layer)
    located = locate(table.axes[nodes.KAPPA], kappa)
    value, d_kappa, d_depth, d_layer = terms(table, scene, band, located, taken, layer)
    shape = view.shapes[band, 0]
    for j in range(at.SHAPES):
        shape += view.shapes[band, 1 + j] * point[at.SHAPE + j]
    phase = math.exp(shape) * turned

    albedo, cloud, above = point[ALBEDO_SHORT + band], point[CLOUD], point[CLOUD_ABOVE]
    single = phase * total(value * lanes_of(SINGLE))
    path = total(value * lanes_of(MULTIPLE)) + single
    through, back = total(value * lanes_of(TRANSMITTANCE)), total(value * lanes_of(SPHERICAL))
    ground, deck = albedo / (1 - albedo * back), CLOUD_ALBEDO / (1 - CLOUD_ALBEDO * back)
    air = clear_terms(scene, band)
    cloudless, under = path + through * ground, path + through * deck
    over = air[0] + air[1] * CLOUD_ALBEDO / (1 - CLOUD_ALBEDO * air[2])
    free, beneath = 1 - cloud, cloud * (1 - above)
    gradient = (
        broadcast(free + beneath) * (lanes_of(MULTIPLE) + broadcast(phase) * lanes_of(SINGLE))
        + broadcast(free * ground + beneath * deck) * lanes_of(TRANSMITTANCE)
        + broadcast(through * (free * ground**2 + beneath * deck**2)) * lanes_of(SPHERICAL)
    )
    by_shape, by_layer = (free + beneath) * single, total(gradient * d_layer)
    by_log_depth = total(gradient * d_depth) * taken
    by_measure = total(gradient * d_kappa) * kappa_slope
    by_measure += by_log_depth * scale_slope / scale + by_shape * turned_slope / turned
    by_both = (by_log_depth - by_measure * measure / 2) / both
    by_dark = by_measure * measure / dark + by_both * 2 * dark * (1 - aside / (1 - dark**2))

    reflectance = free * cloudless + beneath * under + cloud * above * over
    reflectance += by_layer * (point[LAYER] - layer) + by_dark * (point[at.DARKNESS] * rise - dark)
    reflectance += by_log_depth * (shifted - at.AOD_OFFSET - aod) / aod
    if wanted > taken or measure > model.darkest:
        reflectance += by_log_depth * math.log(wanted / taken)
        reflectance += by_measure * (measure - position / STEPS)
    view.reflectance[band] = max(reflectance, 0.01)

    slopes = view.by_band[band]
    slopes[at.AMOUNT] = by_log_depth * shifted / aod
    slopes[at.DEPTH_388], slopes[at.DEPTH_354] = by_log_depth, by_log_depth * reach
    slopes[at.DARKNESS], slopes[at.DARKNESS_354] = by_dark * rise, by_dark * dark * reach
    slopes[at.TRANSPORT], slopes[at.TRANSPORT_354] = by_both * aside, by_both * aside * reach
    for j in range(at.SHAPES):
        slopes[at.SHAPE + j] = by_shape * view.shapes[band, 1 + j]
    slopes[LAYER] = by_layer
    slopes[ALBEDO_SHORT + band] = free * through / (1 - albedo * back) ** 2
    slopes[CLOUD_ABOVE] = cloud * (over - under)
    slopes[CLOUD] = (1 - above) * under + above * over - cloudless
    return aod <= nodes.MAX_AOD_550 and measure <= model.darkest and dark < MOST_DARKNESS


@inlined
def _stand_in(model: Similar, band: int, position: float, column: int) -> tuple[float, float]:
    """A quantity of the table's particles, and its slope by the measure of absorption."""
    step = int(position)
    values, part = model.stand_ins[band, :, column], position - step
    rise = values[step + 1] - values[step]
    bend = values[step + 2] - values[step + 1] - rise
    return values[step] + part * (rise + (part - 1) * bend / 2), STEPS * (
        rise + (part - 0.5) * bend
    )
