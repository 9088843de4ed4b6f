"""What each comparison's scores are worth, learned with no labels.

Each round takes the pairs that now look like matches, measures how they and the other candidates score, and
lets the pairs compete again. Two things tell matches from look-alikes. Matches agree exactly far more often
than chance allows. And their entities are free, where a stranger's often has a better partner.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from linking.operators.competing import chance_of, claims_on, odds_of, others, room
from linking.operators.declaration import Floats, Rows
from linking.rivals import LEAST_ODDS
from linking.suggestion.pool import Role
from linking.suggestion.shortlist import LEVELS, Candidates, Mask

KNEE = 6  # the level from which scores earn more and more of a bonus for agreeing exactly
# The points of a score are a base, a slope, and that bonus.
SHAPE = np.column_stack([np.ones(len(LEVELS)), LEVELS, np.interp(LEVELS, [LEVELS[KNEE], 1], [0, 1])])
UNLIKE = np.interp(LEVELS, [0, LEVELS[KNEE]], [1, 0])  # how far a score is from nearly agreeing
# Before the data is seen, so many matches are imagined, with these shares by level, and these strangers.
IMAGINED = 8
USUAL = np.array([0.016, 0.02, 0.028, 0.042, 0.056, 0.073, 0.093, 0.122, 0.55])
STRANGERS = np.where(LEVELS < 1, 3, 0.5)
ROUNDS = 20
FAINT = 0.1  # the probability below which a pair hardly counts as an example of a match
# Near strangers crowd around the entities that have a partner, and so are free less often than the average
# entity. A pair of free entities gains this share of the log odds against their being so.
CROWDING = 0.5
# Where names are all there is, the rounds take a greater share into account, up to so many points. With
# values to compare as well, that would let look-alikes in. In the end, such a pair gains the last.
NAMES_SHARE, NAMES_MOST, NAMES_GAIN = 1.3, 1.5, 2.0
LEEWAY = 0.5  # how far a comparison's weight is expected to stray from its share of the evidence
ANCHOR = 0.95  # the least that a pair counts for which is known to be a match
EQUAL = 1.0  # the least log odds of two equal rows of one dataset
FIRST_AGAIN = 0.05  # how readily an entity takes a second link where it may, until the data tells


@dataclass(frozen=True)
class Model:
    points: Floats  # for each comparison and level
    prior: float
    again: tuple[float, float]  # how readily a source takes another link, and a target
    vetoes: tuple[tuple[int, float], ...] = ()  # comparisons, and the score below which each prevents a link
    accept: float = 0.55  # above a half, so that of two equal candidates neither is linked
    verify: float = 0.1

    def log_odds(self, found: Candidates) -> Floats:
        """Gives the log odds of each pair, before its rivals are taken into account."""
        odds = self.prior + found.earned(self.points).sum(axis=0)
        for row, least in self.vetoes:
            odds = odds - self.penalty(row, least) * (found.scores[row] < least)
        return np.asarray(odds)

    def penalty(self, row: int, least: float) -> float:
        """Gives what a veto costs: enough to send a pair to review that agrees in everything else."""
        best = np.delete(self.points[:, -1], row).clip(0).sum() + np.interp(least, LEVELS, self.points[row])
        return max(float(self.prior + best), 0)

    def chances(self, found: Candidates) -> Floats:
        """Gives the probability of each pair, against its rivals."""
        return _contest(found, self.log_odds(found), self.again)[0]


def fit(found: Candidates, matches: Mask, strangers: Mask) -> Model:
    """`matches` and `strangers` mark the pairs that are known to be such, if any are."""
    return (_fit_duplicates if found.duplicates else _fit_partners)(found, matches, strangers)


def _fit_partners(found: Candidates, matches: Mask, strangers: Mask) -> Model:
    """Starts from the pairs that are each other's best, and lets the rounds wear away the look-alikes."""
    every = np.ones(len(found.pairs))
    shares, rough = _shares(found, every), _standardised(found, every).mean(axis=0)
    chances = 0.9 * ((ranks(found.pairs.source, rough) == 0) & (ranks(found.pairs.target, rough) == 0))
    again = FIRST_AGAIN * found.several[0], FIRST_AGAIN * found.several[1]
    anchors = ANCHOR * (found.namesakes | matches)
    weights, free, names_only = np.append(shares, 0), 1.0, Role.VALUE not in found.roles
    for number in range(ROUNDS):
        examples = _names_first(found, chances**2 * (1 + FAINT) / (chances + FAINT))
        examples = np.maximum(examples, anchors) * ~strangers
        points = _points(found, examples)
        start = np.log((examples.sum() + IMAGINED) / max(np.sum(1 - examples), 1))
        design = np.vstack([found.earned(points), np.ones(len(examples))])
        spread = np.append(np.full(len(shares), LEEWAY), 1)
        weights = regress(design, examples, start, np.append(shares, 0), spread, weights, 2 if number else 8)
        # The odds are those of a pair whose entities are both free, which most strangers' are not.
        crowding = min(-NAMES_SHARE * np.log(free), NAMES_MOST) if names_only else 0
        lift = crowding - np.log(free)
        model = Model(points * weights[:-1, None], float(start + weights[-1] + lift), again)
        exact = float(examples @ found.namesakes / max(examples.sum(), 1))
        chances, claims = _contest(found, _sparing(model, found, crowding, exact).log_odds(found), again)
        again, free = _freedom(found, chances, claims)
    if not names_only:
        return replace(model, prior=model.prior - CROWDING * np.log(free))
    return _sparing(replace(model, prior=model.prior + NAMES_GAIN - crowding), found, NAMES_GAIN, exact)


def _sparing(model: Model, found: Candidates, gain: float, exact: float) -> Model:
    """Takes the gain back from the pairs that do not deserve the benefit of the doubt.

    These differ in a field in which matches agree. Or their names conflict, which counts the more,
    the more of the matches agree exactly.
    """
    taken = gain * found.telling / max(found.telling.sum(), 1)
    taken[[role is Role.CONFLICT for role in found.roles]] = gain * exact / 2
    return replace(model, points=model.points - taken[:, None] * UNLIKE)


def _fit_duplicates(found: Candidates, matches: Mask, strangers: Mask) -> Model:
    """No rival can show up a look-alike here, so only pairs that agree in most things serve as examples."""
    shares = _shares(found, (found.likeness < 0.5).astype(np.float64))
    agreeing = np.clip((found.likeness - 0.7) / 0.25, 0, 1)
    chances = agreeing
    for _ in range(ROUNDS // 4):
        examples = np.maximum(_names_first(found, chances) * agreeing, ANCHOR * matches) * ~strangers
        rest = 1 - np.maximum(chances * ~strangers, examples)
        prior = np.log((examples.sum() + 0.01) / max(rest.sum(), 1))
        model = Model(_points(found, examples, rest) * shares[:, None], float(prior), (1, 1))
        chances = chance_of(model.log_odds(found))
    # However little there is to compare, rows that agree in all of it are more likely duplicates than not.
    equal = model.log_odds(found)[found.likeness > 0.99]
    lacking = max(EQUAL - float(np.median(equal)), 0) if len(equal) else 0
    return replace(model, prior=model.prior + lacking)


def _names_first(found: Candidates, chances: Floats) -> Floats:
    """Where matches have the same name as a rule, a pair with different names is no example of one."""
    best = np.fmax.reduce(found.of(Role.NAME), axis=0, initial=np.nan)
    trust = chances @ (best >= 0.85) / max(chances @ ~np.isnan(best), 1e-9)
    return np.asarray(chances * (1 - trust * np.nan_to_num(1 - np.minimum(2 * best, 1))))


def _points(found: Candidates, examples: Floats, rest: Floats | None = None) -> Floats:
    """For each comparison and level, the log of how much commoner it is in matches than in the rest."""
    matched = found.counted(examples)
    others_ = (np.maximum(found.totals - matched, 0) if rest is None else found.counted(rest)) + STRANGERS
    # Of a hint nothing is assumed, so it earns points only as far as the matches bear it out.
    hints = np.array([role is Role.HINT for role in found.roles])[:, None]
    matched += IMAGINED * np.where(hints, _each_summing_to_one(found.totals + 1), USUAL)
    ratios = np.log(_each_summing_to_one(matched) / _each_summing_to_one(others_))
    lines = np.linalg.lstsq(SHAPE, ratios.T, rcond=None)[0]
    lines[1:] = np.maximum(lines[1:], 0)  # being more alike never counts against a pair
    points = (SHAPE @ lines).T
    # Having no conflict says nothing that the comparison of the names has not.
    conflicts = [role is Role.CONFLICT for role in found.roles]
    points[conflicts] = np.minimum(points[conflicts, :1], 0) * UNLIKE
    return np.asarray(points)


def _each_summing_to_one(rows: Floats) -> Floats:
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))


def _standardised(found: Candidates, weights: Floats) -> Floats:
    """Gives the scores less their mean, in standard deviations. A missing score is the mean."""
    counts = np.maximum(~np.isnan(found.scores) @ weights, 1e-9)
    apart = np.nan_to_num(found.scores - (np.nan_to_num(found.scores) @ weights / counts)[:, None])
    return np.asarray(apart / (np.sqrt(apart**2 @ weights / counts) + 0.05)[:, None])


def _shares(found: Candidates, weights: Floats) -> Floats:
    """Gives how much of each comparison's evidence is its own. Two that say the same thing get half each."""
    apart = _standardised(found, weights)
    together = (apart * weights) @ apart.T
    sizes = np.sqrt(np.diag(together)) + 1e-9
    return np.asarray(1 / np.maximum((together / sizes / sizes[:, None]).clip(0).sum(axis=1), 1))


def regress(
    design: Floats,
    right: Floats,
    offset: Floats | float,
    usual: Floats,
    spread: Floats,
    weights: Floats,
    steps: int,
    least: Floats | float = 0,
) -> Floats:
    """Some of Newton's steps from `weights` towards the logistic regression of `right` on the design's rows.

    Each weight is expected within `spread` of its usual value. All but the last stay at `least` or above.
    """
    for _ in range(steps):
        guessed = expit(offset + weights @ design)
        slope = design @ (guessed - right) + (weights - usual) / spread**2
        curve = (design * (guessed * (1 - guessed))) @ design.T + np.diag(1 / spread**2)
        free = np.append((weights[:-1] > least) | (slope[:-1] < 0), True)
        step = np.zeros(len(weights))
        step[free] = np.linalg.solve(curve[np.ix_(free, free)], slope[free])
        weights = weights - step / max(1, np.abs(step / spread).max())  # a long step can overshoot
        weights[:-1] = np.maximum(weights[:-1], least)
    return weights


def _contest(found: Candidates, log_odds: Floats, again: tuple[float, float]) -> tuple[Floats, list[Floats]]:
    """Gives each pair's probability, and its claims on its source and on its target."""
    odds, (source, target) = odds_of(chance_of(log_odds)), found.pairs.both_ways()[0]
    claims, rivals = [odds.copy(), odds.copy()], odds >= LEAST_ODDS
    claims[0][rivals], claims[1][rivals] = claims_on(source[rivals], target[rivals], odds[rivals], again)
    odds = odds * room(others(source, claims[0]), again[0]) * room(others(target, claims[1]), again[1])
    return odds / (1 + odds), claims


def _freedom(found: Candidates, chances: Floats, claims: list[Floats]) -> tuple[tuple[float, float], float]:
    """Gives how readily each end takes a second link, and the share of strangers' odds that rivals leave."""
    again, free = [], 1.0
    for (end, _), own, size, several in zip(
        found.pairs.both_ways(), claims, found.sizes, found.several, strict=True
    ):
        alone = float(np.sum(1 / (1 + np.bincount(end, own, size))))
        linked = size - alone
        seconds = (max(chances.sum() - linked, 0) + FIRST_AGAIN * IMAGINED) / (linked + IMAGINED)
        again.append(min(1, seconds * (alone + 1) / (linked + 1)) if several else 0.0)
        free *= again[-1] + (1 - again[-1]) * (alone + IMAGINED) / (size + IMAGINED)
    return (again[0], again[1]), free


def ranks(entities: Rows, scores: Floats) -> Rows:
    """Gives each pair's place among those of its entity, from 0 for the best."""
    order = np.lexsort((-scores, entities))
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order)) - np.searchsorted(entities[order], entities[order])
    return places
