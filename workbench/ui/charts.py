"""Geometry for the SVG charts. Positions are percentages, so that a chart fits any width."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

BINS = 40
MAX_POINTS = 400


@dataclass(frozen=True)
class Axis:
    """From a round number below the lowest score, up to 1."""

    start: float

    @classmethod
    def below(cls, lowest: float) -> "Axis":
        return cls(min(math.floor(lowest * 10 + 1e-6) / 10, 0.9))

    def at(self, score: float) -> str:
        return f"{100 * (score - self.start) / (1 - self.start):.2f}"

    @property
    def ticks(self) -> list[tuple[str, str]]:
        span = round(1 - self.start, 6)
        step = next((step for step in (0.02, 0.05, 0.1, 0.2) if span <= 5 * step), 0.5)
        scores = [1 - step * number for number in range(int(span / step + 1e-6), -1, -1)]
        return [(self.at(score), f"{round(score, 2):g}") for score in scores]


@dataclass(frozen=True)
class Bar:
    x: str
    height: str
    y: str
    low: str
    high: str
    count: int
    accepted: bool


@dataclass(frozen=True)
class Histogram:
    axis: Axis
    bars: list[Bar]
    thresholds: list[tuple[str, str]]  # position and name
    width: str = f"{100 / BINS - 0.3:.2f}"


def histogram(scores: pl.Series, accept: float, verify: float) -> Histogram:
    axis = Axis.below(verify)
    size = (1 - axis.start) / BINS
    counts = np.bincount(((scores.to_numpy() - axis.start) / size + 1e-6).astype(np.intp).clip(0, BINS - 1))
    tallest = counts.max(initial=1)
    bars = []
    for number in np.flatnonzero(counts).tolist():
        count = int(counts[number])
        # By the square root, or the pile at 1 would flatten everything that needs a look.
        low, height = axis.start + number * size, max(100 * math.sqrt(count / tallest), 2)
        edges = f"{round(low, 6):g}", f"{round(low + size, 6):g}"
        bars.append(
            Bar(axis.at(low), f"{height:.1f}", f"{100 - height:.1f}", *edges, count, low + size / 2 >= accept)
        )
    named = {verify: f"review from {verify:.3g}", accept: f"link from {accept:.3g}"}
    return Histogram(axis, bars, [(axis.at(score), name) for score, name in named.items()])


@dataclass(frozen=True)
class Curve:
    axis: Axis
    lines: dict[str, str]  # the points of each measure
    best: dict[str, float]
    best_x: str
    best_y: str


def curve(points: pl.DataFrame) -> Curve | None:
    """`points` has threshold, precision, recall and f1, from the highest threshold down."""
    if points.is_empty():
        return None
    axis, best = Axis.below(points["threshold"][-1]), points.row(points["f1"].arg_max() or 0, named=True)
    drawn = pl.concat([points.gather_every(-(-points.height // MAX_POINTS)), points.tail(1)])
    # A measure holds from its threshold down to the next score, so the lines are steps.
    ends = [*drawn["threshold"][1:], axis.start]
    lines = {
        name: " ".join(
            f"{axis.at(start)},{100 - 100 * value:.2f} {axis.at(end)},{100 - 100 * value:.2f}"
            for start, end, value in zip(drawn["threshold"], ends, drawn[name], strict=True)
        )
        for name in ("precision", "recall", "f1")
    }
    return Curve(axis, lines, best, axis.at(best["threshold"]), f"{100 - 100 * best['f1']:.2f}")
