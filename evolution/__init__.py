"""What changed between two versions of a dataset, and which resources only got a new IRI."""

from evolution.comparison import Comparison, compare
from evolution.delta import Delta, apply
from evolution.delta_ld import DeltaLD
from evolution.exports import read_delta, write_comparison

__all__ = ["Comparison", "Delta", "DeltaLD", "apply", "compare", "read_delta", "write_comparison"]
