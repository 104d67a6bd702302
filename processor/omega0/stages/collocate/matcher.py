"""One auxiliary granule, ready to be matched with the primary's pixels."""

import numpy as np
import xarray as xr

from omega0.physics.positions import Positions, minutes
from omega0.pixels import flat, is_grid, pixel_sizes
from omega0.stages.collocate.grid import cell_index, nearest_node
from omega0.stages.collocate.neighbours import Limits, Matches, nearest
from omega0.stages.scanlines import FOOTPRINT_RADIUS


def positions_of(data: xr.Dataset) -> Positions:
    """Where and when a swath's or a table's pixels are."""
    middle, half_span = _times(data)
    sizes = pixel_sizes(data)
    return Positions(
        flat(data, "latitude"),
        flat(data, "longitude"),
        middle.set_dims(sizes).values.reshape(-1),
        None if half_span is None else half_span.set_dims(sizes).values.reshape(-1),
        data["latitude"].shape[1] if len(sizes) == 2 else None,
        data[FOOTPRINT_RADIUS].values if FOOTPRINT_RADIUS in data else None,
    )


def _times(data: xr.Dataset) -> tuple[xr.Variable, xr.Variable | None]:
    def in_minutes(name: str) -> xr.Variable:
        return xr.Variable(data[name].dims, minutes(data[name].values))

    if "time_start" not in data or "time_end" not in data:
        return in_minutes("time"), None
    start, end = (
        in_minutes(name).fillna(in_minutes("time")) for name in ("time_start", "time_end")
    )
    return (start + end) / 2, (end - start) / 2


class PointMatcher:
    """Matches with a swath or a list of points."""

    def __init__(self, data: xr.Dataset, target: Positions, limits: Limits) -> None:
        self._data, self._target, self._limits = data, target, limits
        self._source = positions_of(data)
        self._searches: list[tuple[np.ndarray, np.ndarray, Matches]] = []

    def values(self, name: str) -> np.ndarray:
        """A variable as the flat array that ``Matches.source`` indexes."""
        return flat(self._data, name)

    def match(self, usable: np.ndarray, wanted: np.ndarray) -> Matches:
        """Each wanted pixel's nearest usable one.

        A search among more pixels answers most of a search among fewer, so ask for the fullest
        variables first.
        """
        for was_usable, was_wanted, earlier in reversed(self._searches):
            if (usable > was_usable).any() or (wanted > was_wanted).any():
                continue
            if np.array_equal(usable, was_usable) and np.array_equal(wanted, was_wanted):
                return earlier
            asked, holds = wanted[earlier.target], usable[earlier.source]
            again = np.zeros_like(wanted)
            again[earlier.target[asked & ~holds]] = True
            matches = Matches.joined([earlier[asked & holds], self._search(usable, again)])
            break
        else:
            matches = self._search(usable, wanted)
        self._searches.append((usable, wanted, matches))
        return matches

    def _search(self, usable: np.ndarray, wanted: np.ndarray) -> Matches:
        return nearest(self._source, usable, self._target, wanted, self._limits)


class GridMatcher:
    """Matches with the cell that holds each pixel, in its month or at the nearest time."""

    def __init__(self, data: xr.Dataset, target: Positions, limits: Limits) -> None:
        step_name = "month" if "month" in data.dims else "time"
        self._data = data if step_name in data.dims else data.expand_dims(step_name)
        self._sizes = {
            name: self._data.sizes[name] for name in (step_name, "latitude", "longitude")
        }
        row, in_rows = cell_index(data["latitude"].values, target.latitude, limits)
        column, in_columns = cell_index(
            data["longitude"].values, target.longitude, limits, circular=True
        )
        step, delay = self._steps(target.minutes)
        pixels = np.flatnonzero(in_rows & in_columns & (delay <= limits.minutes))
        cells = (step * self._sizes["latitude"] + row) * self._sizes["longitude"] + column
        cost = ((delay[pixels] / limits.minutes) ** 2).astype(np.float32)
        age = np.full_like(cost, np.nan) if step_name == "month" else delay[pixels]
        self._matches = Matches(pixels, cells[pixels], cost, age)

    def values(self, name: str) -> np.ndarray:
        """A variable as the flat array that ``Matches.source`` indexes."""
        return self._data.variables[name].set_dims(self._sizes).values.reshape(-1)

    def match(self, usable: np.ndarray, wanted: np.ndarray) -> Matches:
        """The wanted pixels whose cell is usable."""
        return self._matches[usable[self._matches.source] & wanted[self._matches.target]]

    def _steps(self, when: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each pixel's time step, and the minutes by which it misses that step."""
        # A scanline's pixels share one time, so the work is done once for each run of them.
        starts = np.flatnonzero(np.r_[True, when[1:] != when[:-1]])
        lengths, when = np.diff(np.r_[starts, when.size]), when[starts]
        if "month" in self._sizes:
            moments = np.datetime64("2000-01-01") + np.floor(when).astype("timedelta64[m]")
            months = moments.astype("datetime64[M]").astype(int) % 12 + 1
            step, offset = nearest_node(self._data["month"].values, months)
            delay = np.where((offset == 0) & np.isfinite(when), 0.0, np.inf)
        else:
            middle, half_span = _times(self._data)
            step, delay = nearest_node(middle.values, when)
            if half_span is not None:  # months differ in length, so their starts decide
                begins = (middle - half_span).values
                order = np.argsort(begins)
                begun = order[np.maximum(np.searchsorted(begins[order], when, side="right") - 1, 0)]
                step = np.where(
                    abs(when - middle.values[begun]) <= half_span.values[begun], begun, step
                )
                delay = np.maximum(abs(when - middle.values[step]) - half_span.values[step], 0)
        return np.repeat(step, lengths), np.repeat(delay, lengths)


def matcher_for(data: xr.Dataset, target: Positions, limits: Limits) -> PointMatcher | GridMatcher:
    """The matcher that suits a granule's shape."""
    return (GridMatcher if is_grid(data) else PointMatcher)(data, target, limits)
