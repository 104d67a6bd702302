"""Products against references: scores and a report."""

from omega0.analysis.validation.comparison import ValidationResult, validate

__all__ = ["ValidationResult", "validate"]
