"""Two sides, studied: their likely pairs, scored by every comparison that is worth trying."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from linking.candidates.batching import sample
from linking.candidates.blocking import likely_targets
from linking.candidates.planning import AFFORDABLE
from linking.evaluator import Evaluator, Pairs
from linking.operators.declaration import Floats, Rows
from linking.rule import Aggregate, Compare, Rule
from linking.running import finds_duplicates
from linking.spec import Cardinality, Interlink
from linking.suggestion.contest import Contest
from linking.suggestion.pool import everything, fields, pool
from linking.suggestion.thresholds import Cut, cut, gap
from linking.suggestion.weighing import Examples, Model, weigh
from triples.errors import InputError
from triples.progress import Progress

MAX_SOURCES = 5_000  # that are all studied
SAMPLE, PARTNERS = 2_000, 3  # of more, so many are, with so many likely targets each
BEST = 8  # pairs of an entity that are scored by the whole pool
BEST_IN_SAMPLE = 3  # whose entities were chosen for being each other's best
SHORTLIST = 20_000  # pairs that are scored by it in any case
ROUNDS = 2


@dataclass(frozen=True)
class Study:
    evaluator: Evaluator
    contest: Contest
    pool: list[Compare]
    features: Floats  # a row for each comparison, a column for each pair
    model: Model  # the best that can be had without labels
    cut: Cut

    def pairs(self) -> pl.DataFrame:
        """The source and target of each pair, as terms."""
        source, target, pairs = self.evaluator.source, self.evaluator.target, self.contest.pairs
        return pl.DataFrame(
            {"source": source.terms.gather(pairs.source), "target": target.terms.gather(pairs.target)}
        )

    def with_pairs(self, more: Pairs) -> "Study":
        if not len(more):
            return self
        known = self.contest.pairs
        pairs = Pairs(np.append(known.source, more.source), np.append(known.target, more.target))
        features = np.hstack([self.features, [self.evaluator.score(more, node) for node in self.pool]])
        return replace(self, contest=replace(self.contest, pairs=pairs), features=features)

    def rule(self, model: Model) -> Rule:
        gaps = [bool(np.isnan(row).any()) for row in self.features]
        return Rule(model.tree(self.pool, gaps, self.contest.lead))

    def interlink(self, model: Model, thresholds: Cut) -> Interlink:
        accept, verify = thresholds.accept, thresholds.verify
        return replace(
            self.contest.interlink, rule=self.rule(model), accept=accept, verify=verify, prematching=None
        )


def study(
    interlink: Interlink, evaluator: Evaluator, progress: Progress, also: pl.DataFrame | None = None
) -> Study:
    """The surest pairs by overall likeness show which paths agree. They then teach the weights, and the
    links that those give teach them again. The interlink's own rule plays no part.

    Of large data a sample is studied, and the pairs in `also`.
    """
    progress("Profiling both sides", 0)
    source, target = fields(evaluator)
    for side, entities, found in (("source", evaluator.source, source), ("target", evaluator.target, target)):
        if not found:
            lack = "values that tell its entities apart" if len(entities) else "entities to link"
            raise InputError(f"no rule can be suggested: the {side} has no {lack}.")
    duplicates = finds_duplicates(interlink, evaluator)

    progress("Finding pairs that look alike", 0.1)
    first = everything(source, target)
    rough = _sampled(_by(evaluator, first), also)
    best = BEST if rough.source is evaluator.source else BEST_IN_SAMPLE
    contest, scores = _shortlist(rough, interlink, duplicates, best)
    matches = _matches(contest, scores)
    rivals, _ = contest.rivals_of(matches, scores, 1)

    progress("Aligning paths by their values", 0.4)
    comparisons = pool(rough, source, target, contest.pairs[matches], contest.pairs[rivals])
    fine = _by(rough, Aggregate("average", tuple(comparisons)))
    features = []
    for number, node in enumerate(comparisons):
        progress("Trying metrics", 0.5 + 0.4 * number / len(comparisons))
        features.append(fine.score(contest.pairs, node))
    table = np.array(features)

    progress("Choosing weights and thresholds", 0.9)
    model = Model(np.eye(len(comparisons))[0], np.zeros(len(comparisons)))
    for again in range(ROUNDS):
        matches = _matches(contest, scores) if again else matches
        if len(matches):
            model = weigh(table, examples(contest, scores, matches))
        scores = model.scores(table)
    if rough.source is not evaluator.source and len(evaluator.source) * len(evaluator.target) > AFFORDABLE:
        # A lead takes scoring every entity's rivals. Large data is spared that if its matches stand apart.
        plain = replace(contest, leads=False)
        if clear := gap(plain, scores):
            return Study(fine, plain, comparisons, table, model, clear)
    return Study(fine, contest, comparisons, table, model, cut(contest, scores))


def _by(evaluator: Evaluator, root: Aggregate | Compare) -> Evaluator:
    same_scale = evaluator.rule.scale is Rule(root).scale
    return (
        replace(evaluator, rule=Rule(root))
        if same_scale
        else Evaluator(Rule(root), evaluator.source, evaluator.target)
    )


def _sampled(evaluator: Evaluator, also: pl.DataFrame | None) -> Evaluator:
    source, target = evaluator.source, evaluator.target
    if len(source) <= MAX_SOURCES and len(target) <= 4 * MAX_SOURCES:
        return evaluator
    some = sample(len(source), min(SAMPLE, MAX_SOURCES))
    count = PARTNERS + (source.data is target.data)  # there, an entity finds itself first
    likely = likely_targets(replace(evaluator, source=source.some(some)), count)
    sides = []
    for end, whole, rows in (("source", source, some), ("target", target, likely)):
        asked = whole.terms.is_in(also[end].implode()).arg_true() if also is not None and len(also) else rows
        sides.append(whole.some(np.union1d(rows, asked)))
    return Evaluator(evaluator.rule, sides[0], sides[1])


def _shortlist(
    evaluator: Evaluator, interlink: Interlink, duplicates: bool, best: int
) -> tuple[Contest, Floats]:
    pairs, scores = evaluator.contest(evaluator.rule.root)
    both_ends = Contest(pairs, replace(interlink, cardinality=Cardinality.ONE_TO_ONE), duplicates)
    kept = both_ends.ranks(scores) < max(best, SHORTLIST // (len(evaluator.source) + len(evaluator.target)))
    return Contest(pairs[kept], interlink, duplicates), scores[kept]


def _matches(contest: Contest, scores: Floats) -> Rows:
    final = contest.final(scores)
    winners = contest.winners(final)
    accepted = winners[final[winners] >= cut(contest, scores).accept]
    # The last tenth is where the mistakes are.
    return accepted[: max(int(len(accepted) * 0.9), 1)]


def examples(contest: Contest, scores: Floats, matches: Rows) -> Examples:
    rivals, beside = contest.rivals_of(matches, scores)
    each = np.full(len(rivals), len(matches) / max(len(rivals), 1))  # rivals weigh as much as matches, in all
    right = np.concatenate([np.ones(len(matches)), np.zeros(len(rivals))])
    return Examples(
        np.concatenate([matches, rivals]),
        right,
        np.concatenate([np.ones(len(matches)), each]),
        rivals,
        beside,
        each,
    )
