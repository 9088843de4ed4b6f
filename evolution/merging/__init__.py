"""Merging a locally edited replica with its evolving source."""

from evolution.merging.policy import Policy, Treatment, read_policy
from evolution.merging.replicas import commit_source, source_moves, view
from evolution.merging.schema import single_valued
from evolution.merging.sides import Side
from evolution.merging.three_way import Merge, merge

__all__ = [
    "Merge",
    "Policy",
    "Side",
    "Treatment",
    "commit_source",
    "merge",
    "read_policy",
    "single_valued",
    "source_moves",
    "view",
]
