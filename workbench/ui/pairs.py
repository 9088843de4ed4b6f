"""Rows of a table of pairs, with names for both ends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from workbench.datasets.models import Version
from workbench.ui.names import Name, names_in


@dataclass(frozen=True)
class Pair:
    source: Name
    target: Name
    url: str
    facts: dict[str, Any]  # its row


def named_pairs(
    rows: pl.DataFrame, source: Version, target: Version, url: Callable[[str, str], str]
) -> list[Pair]:
    left, right = names_in([source], rows["source"]), names_in([target], rows["target"])
    return [
        Pair(left[row["source"]], right[row["target"]], url(row["source"], row["target"]), row)
        for row in rows.to_dicts()
    ]
