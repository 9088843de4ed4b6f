"""From which score on a winner is a match, told with no labels.

A best match is not always a match. To see what a winner scores when there is none, sure winners lose their
partners and the contest is run again. The real winners are a mixture of such orphans and of matches.
"""

from dataclasses import dataclass

import numpy as np

from linking.evaluator import Pairs
from linking.operators.declaration import Floats, Rows
from linking.suggestion.contest import Contest

GRID = np.linspace(0, 1, 201)
FIRST_SURE = 12  # winners that are taken for matches before anything is known
GAP = 0.015  # half the width of a gap between matches and others


@dataclass(frozen=True)
class Cut:
    accept: float
    verify: float


def cut(contest: Contest, scores: Floats) -> Cut:
    """`scores` are those before the lead."""
    final = contest.final(scores)
    winners = contest.winners(final)
    real, sure, accept = final[winners], FIRST_SURE, None
    # Matches may be few, so no more are trusted than half of what the last estimate accepted.
    while True:
        orphans = _orphans(contest, scores, winners[:sure])
        if len(orphans) >= FIRST_SURE / 2:
            accept = _accept(real, orphans)
        more = min(int(np.sum(real >= (accept or 0))) // 2, 8 * sure)
        if more < 1.5 * sure:
            break
        sure = more
    # With too few entities to tell, a winner must be clearly better than even.
    return Cut(0.6, 0.45) if accept is None else with_review(accept, real)


def gap(contest: Contest, scores: Floats) -> Cut | None:
    """The cut in a gap just above the orphans, if the matches stand clear of them.

    A sample cannot count the rare errors of large data, but it can show where scores are scarcest.
    """
    final = contest.final(scores)
    winners = contest.winners(final)
    real = final[winners]
    orphans = _orphans(contest, scores, winners[: np.sum(real >= cut(contest, scores).accept) // 2])
    if len(orphans) < 100:
        return None
    # A gap further up would only part good matches from better ones.
    beyond = real[real > np.quantile(orphans, 0.99)][::-1][: len(real) // 50]
    grid = GRID[(beyond.min(initial=1) <= GRID) & (beyond.max(initial=0) >= GRID)]
    if not len(grid):
        return None
    near = np.exp(-(((real - grid[:, None]) / GAP) ** 2) / 2).sum(axis=1)
    accept = float(grid[np.argmin(near)])
    # The winners below it must be no more than orphans explain, give or take three standard errors.
    matches, false_count = np.sum(real >= accept), np.sum(real <= np.quantile(orphans, 0.9)) / 0.9
    lost = len(real) - matches - false_count * (1 + 1 / np.sqrt(len(orphans)))
    return with_review(accept, real) if near.min() <= matches / 100 and lost <= matches / 200 else None


def _accept(real: Floats, orphans: Floats) -> float:
    """The threshold with the best expected F1."""
    # If a share q of orphans scores below some point, the real winners below it hold that share of the
    # false ones. Weak matches only add to them, so the lowest such estimate is the best.
    shares, ranked = np.linspace(0.5, 0.9, 5), np.sort(real)
    below = np.searchsorted(ranked, np.quantile(orphans, shares), side="right")
    false_count = min(np.min(below / shares), len(real) - 1)
    above = len(real) - np.searchsorted(ranked, GRID)
    false_above = false_count * (1 - np.searchsorted(np.sort(orphans), GRID) / len(orphans))
    f1 = 2 * np.clip(above - false_above, 0, len(real) - false_count) / (above + len(real) - false_count)
    # Of thresholds that are about as good, the middle one is the safest.
    good = GRID[(f1 >= f1.max() - 0.005) & (np.median(orphans) <= GRID)]
    accept = float(np.median(good if len(good) else orphans))
    # Where most winners are false, their own spread says more about its tail than a few orphans can.
    if false_count <= len(real) / 2:
        return accept
    starts = [start for start in (accept, (accept + ranked[-1]) / 2) if ranked[0] < start <= ranked[-1]]
    return max(accept, max((_two_bells(real, start) for start in starts), default=(0, 0))[1])


def _two_bells(real: Floats, start: float) -> tuple[float, float]:
    """Fits two normal distributions by EM. Gives its likelihood, and where the upper one wins."""
    upper = (real >= start).astype(float)
    for _ in range(50):
        shares = np.array([1 - upper, upper]) + 1e-9
        sizes = shares.sum(axis=1, keepdims=True)
        means = (shares @ real)[:, None] / sizes
        variance = max(float(np.sum(shares * (real - means) ** 2)) / len(real), 1e-5)
        odds = np.log(sizes) - (real - means) ** 2 / (2 * variance) - np.log(variance) / 2
        upper = np.exp(odds[1] - np.logaddexp(*odds))
    (low, high), (many, few) = means[:, 0], sizes[:, 0]
    turn = (low + high) / 2 + variance * np.log(many / few) / max(high - low, 1e-9)
    return float(np.logaddexp(*odds).sum()), float(np.clip(turn, low, high))


def with_review(accept: float, winners: Floats) -> Cut:
    """The review band takes the best of the rest, in a number that a person can get through."""
    below = np.sort(winners[winners < accept])[::-1]
    room = max(20, (len(winners) - len(below)) // 20)
    verify = max(accept - 0.15, below[room] if len(below) > room else 0, 0)
    return Cut(round(accept, 3), min(round(float(verify), 3), round(accept, 3)))


def _orphans(contest: Contest, scores: Floats, sure: Rows) -> Floats:
    """The winning scores of sources whose partner is gone. Every other winner loses its source instead, so
    that there are targets without a partner too."""
    source, target, found = contest.pairs.source, contest.pairs.target, []
    for orphaned, widowed in ((sure[::2], sure[1::2]), (sure[1::2], sure[::2])):
        kept = ~np.isin(target, target[orphaned]) & ~np.isin(source, source[widowed])
        if contest.duplicates:  # a pair comes in both directions, and each orphan loses just its own
            kept = ~np.isin(contest.pairs.codes(), Pairs(source[orphaned], target[orphaned]).codes())
        rest = contest.among(kept)
        final = rest.final(scores[kept])
        won = rest.winners(final)
        found.append(final[won][np.isin(rest.pairs.source[won], source[orphaned])])
    return np.concatenate(found)
