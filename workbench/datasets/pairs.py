"""Rows of a table of pairs, with names for both ends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from workbench.datasets.lookup import catalogue_of
from workbench.datasets.models import Version
from workbench.datasets.names import Name, names_in

SEARCHED = ("source", "target", "source_label", "target_label")


@dataclass(frozen=True)
class Pair:
    source: Name
    target: Name
    url: str
    facts: dict[str, Any]  # its row


def labelled(pairs: pl.LazyFrame, source: Version, target: Version) -> pl.LazyFrame:
    """With source_label and target_label, to search by."""
    for end, version in (("source", source), ("target", target)):
        labels = catalogue_of(version).select(
            pl.col("resource").alias(end), pl.col("label").alias(f"{end}_label")
        )
        pairs = pairs.join(labels, on=end, how="left", maintain_order="left")
    return pairs


def named_pairs(
    rows: pl.DataFrame, source: Version, target: Version, url: Callable[[str, str], str]
) -> list[Pair]:
    left, right = names_in([source], rows["source"]), names_in([target], rows["target"])
    return [
        Pair(left[row["source"]], right[row["target"]], url(row["source"], row["target"]), row)
        for row in rows.to_dicts()
    ]
