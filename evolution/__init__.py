"""What changed between two versions of a dataset, and which resources only got a new IRI."""

from evolution.applying import apply
from evolution.changesets import apply_changes, read_changes
from evolution.comparison import Comparison, compare
from evolution.delta import Delta, DeltaKind
from evolution.delta_ld import DeltaLD
from evolution.exports import Release, read_delta, write_comparison, write_delta, write_release
from evolution.moves import DefaultMatcher
from evolution.redirects import read_redirects

__all__ = [
    "Comparison",
    "DefaultMatcher",
    "Delta",
    "DeltaKind",
    "DeltaLD",
    "Release",
    "apply",
    "apply_changes",
    "compare",
    "read_changes",
    "read_delta",
    "read_redirects",
    "write_comparison",
    "write_delta",
    "write_release",
]
