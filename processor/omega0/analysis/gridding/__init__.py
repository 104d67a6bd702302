"""Daily and monthly maps of Level 2 products."""

from omega0.analysis.gridding.days import RegionDay
from omega0.analysis.gridding.job import MapReport, make_maps
from omega0.analysis.gridding.reading import open_map

__all__ = ["MapReport", "RegionDay", "make_maps", "open_map"]
