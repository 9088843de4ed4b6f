"""Estimating precision from a reviewed random sample, with no reference."""

import math
from dataclasses import dataclass

import polars as pl
from django.http import Http404

from linking.evaluation import PAIR
from triples.verdicts import Status, Verdict
from workbench.caching import Rows
from workbench.desk.queue import Queue, as_table
from workbench.review.models import SpotCheck

Z = 1.959964  # for 95% confidence


@dataclass(frozen=True)
class Tally:
    check: SpotCheck
    right: int
    wrong: int
    left: int

    @property
    def precision(self) -> float:
        return self.right / (self.right + self.wrong)

    @property
    def interval(self) -> tuple[float, float]:
        return wilson(self.right, self.right + self.wrong)


def wilson(successes: int, trials: int) -> tuple[float, float]:
    centre = (successes + Z**2 / 2) / (trials + Z**2)
    spread = Z * math.sqrt(successes * (trials - successes) / trials + Z**2 / 4) / (trials + Z**2)
    return max(centre - spread, 0), min(centre + spread, 1)


def draw(queue: Queue, size: int) -> SpotCheck:
    """Matches that already have a verdict are drawn too: leaving them out would bias the sample."""
    matches = queue.automatic.select(PAIR).collect()
    sample = matches.sample(min(size, matches.height), shuffle=True)
    return queue.ledger.spot_checks.create(run=queue.run, pairs=sample.rows(), population=matches.height)


def sample_of(queue: Queue, pk: str) -> Rows:
    check = queue.ledger.spot_checks.filter(run=queue.run, pk=pk).first() if pk.isdecimal() else None
    if check is None:
        raise Http404
    return queue.rows_of(as_table(check.pairs))


def tally(queue: Queue, check: SpotCheck) -> Tally:
    sample = queue.pairs[queue.rows_of(as_table(check.pairs))]
    right = sample.filter(decision=Verdict.ACCEPT, status=Status.ACCEPTED).height
    # A match is wrong too if the reviewer accepted one of its rivals.
    wrong = sample.filter(~pl.col("status").is_in([Status.ACCEPTED, Status.REVIEW])).height
    return Tally(check, right, wrong, sample.height - right - wrong)
