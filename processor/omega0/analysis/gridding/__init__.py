"""Daily and monthly maps of Level 2 products."""

from omega0.analysis.gridding.job import MapReport, make_maps

__all__ = ["MapReport", "make_maps"]
