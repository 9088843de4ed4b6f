"""What changed between two versions of a dataset, and which resources only got a new IRI."""

from evolution.comparison import Comparison, compare
from evolution.delta import Delta, apply
from evolution.delta_ld import DeltaLD
from evolution.exports import read_delta, write_comparison
from evolution.moves import DefaultMatcher
from evolution.redirects import read_redirects

__all__ = [
    "Comparison",
    "DefaultMatcher",
    "Delta",
    "DeltaLD",
    "apply",
    "compare",
    "read_delta",
    "read_redirects",
    "write_comparison",
]
