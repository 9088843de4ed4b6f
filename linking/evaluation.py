"""Precision, recall and F1 against a reference."""

from dataclasses import dataclass
from enum import StrEnum

import polars as pl

PAIR = ["source", "target"]


class Coverage(StrEnum):
    """Which links a reference can judge. The others count as neither right nor wrong."""

    COMPLETE = "complete"  # all of them
    SOURCES = "sources"  # those from a source entity that it mentions
    TARGETS = "targets"  # those to a target entity that it mentions
    PAIRS = "pairs"  # those that it lists, as positive or negative


@dataclass(frozen=True)
class Evaluation:
    """An evaluation sorts links by a reference. Each of its frames has the columns source and target.

    `unjudged` counts the links of which a partial reference says nothing.
    """

    correct: pl.DataFrame
    missing: pl.DataFrame
    incorrect: pl.DataFrame
    unjudged: int

    @property
    def precision(self) -> float:
        return self.correct.height / max(self.correct.height + self.incorrect.height, 1)

    @property
    def recall(self) -> float:
        return self.correct.height / max(self.correct.height + self.missing.height, 1)

    @property
    def f1(self) -> float:
        doubled = 2 * self.correct.height
        return doubled / max(doubled + self.missing.height + self.incorrect.height, 1)

    def summary(self) -> dict[str, float]:
        return {
            "precision": self.precision,
            "recall": self.recall,
            "f1": self.f1,
            "correct": self.correct.height,
            "missing": self.missing.height,
            "incorrect": self.incorrect.height,
            "unjudged": self.unjudged,
        }


def evaluate(
    links: pl.DataFrame, reference: pl.DataFrame, coverage: Coverage = Coverage.COMPLETE
) -> Evaluation:
    """Judge pairs (source, target) by a reference, whose column `positive`, if any, marks negative links."""
    links, right = _positive(links), _positive(reference).select(PAIR)
    judged = _judged(links, reference, coverage)
    return Evaluation(
        correct=judged.join(right, on=PAIR, how="semi", maintain_order="left"),
        missing=right.join(links, on=PAIR, how="anti", maintain_order="left"),
        incorrect=judged.join(right, on=PAIR, how="anti", maintain_order="left"),
        unjudged=links.height - judged.height,
    )


def curve(
    scored: pl.DataFrame, reference: pl.DataFrame, coverage: Coverage = Coverage.COMPLETE
) -> pl.DataFrame:
    """threshold, precision, recall and f1, for each score that occurs, highest first."""
    right = _positive(reference).select(*PAIR, right=True)
    judged = (
        _judged(_positive(scored), reference, coverage)
        .select(*PAIR, "score")
        .join(right, on=PAIR, how="left")
    )
    steps = (
        judged.group_by(threshold="score")
        .agg(pl.len(), pl.col("right").sum())
        .sort("threshold", descending=True)
    )
    found, correct = pl.col("len").cum_sum(), pl.col("right").cum_sum()
    return steps.select(
        "threshold",
        precision=correct / found,
        recall=correct / max(right.height, 1),
        f1=2 * correct / (found + right.height),
    )


def oriented(pairs: pl.DataFrame, like: pl.DataFrame) -> pl.DataFrame:
    """For duplicates, where direction means nothing: the pairs, turned round where `like` has them so."""
    turned = pl.struct(source="target", target="source").is_in(
        like.select(pl.struct(PAIR)).to_series().implode()
    )
    return pairs.with_columns(
        source=pl.when(turned).then("target").otherwise("source"),
        target=pl.when(turned).then("source").otherwise("target"),
    )


def _positive(links: pl.DataFrame) -> pl.DataFrame:
    stated = links.filter("positive") if "positive" in links.columns else links
    return stated.unique(PAIR, keep="first", maintain_order=True)


def _judged(links: pl.DataFrame, reference: pl.DataFrame, coverage: Coverage) -> pl.DataFrame:
    if coverage is Coverage.COMPLETE:
        return links
    known = {Coverage.SOURCES: ["source"], Coverage.TARGETS: ["target"], Coverage.PAIRS: PAIR}[coverage]
    return links.join(reference, on=known, how="semi", maintain_order="left")
