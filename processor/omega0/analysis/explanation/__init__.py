"""Why a pixel of a product has its value, or none."""

from omega0.analysis.explanation.account import explain
from omega0.analysis.explanation.text import in_words

__all__ = ["explain", "in_words"]
