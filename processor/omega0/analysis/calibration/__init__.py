"""An instrument's gain and index offsets, from its own clean air."""

from omega0.analysis.calibration.job import Outcome, calibrate

__all__ = ["Outcome", "calibrate"]
