"""Two sides, studied: their likely pairs, scored by every comparison that is worth trying."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from linking.candidates.batching import distinct, sample
from linking.candidates.blocking import likely_targets
from linking.decisions import single_ends
from linking.evaluation import PAIR
from linking.evaluator import Evaluator
from linking.operators.declaration import Floats
from linking.pairs import Pairs
from linking.rule import Aggregate, Compare, Points, Rule, Scale, Score
from linking.running import TOLERANCE, finds_duplicates
from linking.spec import Cardinality, Interlink
from linking.suggestion.fields import describe
from linking.suggestion.fitting import KNEE, Model, ranks
from linking.suggestion.pool import Clue, Role, finders, pool
from linking.suggestion.shortlist import LEVELS, Candidates
from triples.progress import Progress

MAX_SOURCES = 20_000  # that are all studied
SAMPLE, PARTNERS = 2_000, 3  # of more, so many are, with so many likely targets each
BEST = 8  # pairs of an entity that are scored by the whole pool
BEST_IN_SAMPLE = 3  # whose entities were chosen for being each other's best
SHORTLIST = 20_000  # pairs that are scored by it in any case, and random ones that join those of duplicates
REACHES = ("maxDistance", "threshold")  # the parameters that say how far apart two values score 0
IDLE = 0.3  # points between its worst score and its best, below which a comparison is not worth reading


@dataclass(frozen=True)
class Study:
    interlink: Interlink
    evaluator: Evaluator
    clues: list[Clue]
    found: Candidates

    def pairs(self) -> pl.DataFrame:
        """Gives the source and target of each candidate, as terms."""
        source, target, pairs = self.evaluator.source, self.evaluator.target, self.found.pairs
        return pl.DataFrame(
            {"source": source.terms.gather(pairs.source), "target": target.terms.gather(pairs.target)}
        )

    def written(self, model: Model) -> Interlink:
        """Gives the interlink with the model as its rule."""
        operands = [
            replace(clue.node, points=points)
            for row, clue in enumerate(self.clues)
            for points in [_points(model, row, clue.step)]
            if points[-1][1] - points[0][1] >= IDLE or clue.step is not None or clue.finds
        ]
        evidence = Aggregate("evidence", tuple(operands), (("prior", f"{model.prior:.2f}"),))
        interlink = replace(self.interlink, accept=model.accept, verify=model.verify, prematching=None)
        if self.found.duplicates:
            root = Aggregate("groups", (evidence,), (("threshold", f"{model.accept:g}"),))
            interlink = replace(interlink, cardinality=Cardinality.MANY_TO_MANY, limit=None)
        else:
            again = zip(("moreTargets", "moreSources"), model.again, strict=True)
            root = Aggregate(
                "contest", (evidence,), tuple((name, f"{value:.2g}") for name, value in again if value)
            )
        return replace(interlink, rule=replace(self.evaluator.rule, root=root))


def _points(model: Model, row: int, step: float | None) -> Points:
    """A comparison's points as a spec has them. They lie on one line up to the knee, and another from it."""
    own, least = model.points[row], dict(model.vetoes).get(row)
    points = [(0, own[0]), (LEVELS[KNEE], own[KNEE]), (1, own[-1])]
    if step is not None:
        points = [(step - 1e-6, own[0]), (step - TOLERANCE, own[-1])]
    elif least is not None:
        penalty, at = model.penalty(row, least), np.interp(least, LEVELS, own)
        points[:1] = [(0, own[0] - penalty), (round(least - 0.001, 3), at - penalty), (least, at)]
    return tuple((float(score), round(float(earned), 2) + 0.0) for score, earned in points)


def study(
    interlink: Interlink,
    evaluator: Evaluator,
    progress: Progress,
    also: pl.DataFrame,
    own: Clue | None = None,
) -> Study:
    """The pairs that are most alike overall show which fields agree, and are then scored on those.

    Of large data a sample is studied. The pairs in `also` (source and target) are studied in any case.
    `own` is the rule that a person wrote, to serve as one more comparison, on its own scale.
    """
    progress("Profiling both sides", 0)
    sides, duplicates = describe(evaluator), finds_duplicates(interlink, evaluator)

    progress("Finding pairs that look alike", 0.1)
    first = [_on(interlink.rule.scale if own else Scale.SIMILARITY, node) for node in finders(sides)]
    root = Aggregate("average", tuple(replace(node, default=0) for node in first))
    rough = _sampled(_by(evaluator, replace(interlink.rule, root=root) if own else Rule(root)), also)
    pairs, scores = rough.contest(root)
    places = [ranks(end, scores) for end, _ in pairs.both_ways()]
    best = BEST if rough.source is evaluator.source else BEST_IN_SAMPLE
    kept = np.minimum(*places) < max(best, SHORTLIST // (len(rough.source) + len(rough.target)))
    winners = np.flatnonzero(np.maximum(*places) == 0)
    seeds = winners[np.argsort(-scores[winners], kind="stable")][: max(len(winners) // 2, 10)]

    progress("Aligning paths by their values", 0.4)
    clues = [
        replace(clue, node=_on(rough.rule.scale, clue.node)) for clue in pool(rough, sides, pairs[seeds])
    ]
    clues[:0] = [own] if own else []
    pairs = _shortlist(rough, [pairs[kept], rough.located(also)[1]], duplicates)
    table = []
    for number, clue in enumerate(clues):
        progress("Comparing values", 0.5 + 0.5 * number / len(clues))
        table.append(_scores(rough, pairs, clue))
    several = [end not in single_ends(interlink) for end in PAIR]
    sizes, roles = (len(rough.source), len(rough.target)), tuple(clue.role for clue in clues)
    found = Candidates(pairs, np.array(table), roles, sizes, (several[0], several[1]), duplicates)
    return Study(interlink, rough, clues, found)


def own_rule(interlink: Interlink) -> Clue:
    """A person's rule as evidence: it either links a pair, or does not."""
    root = interlink.rule.root
    lowest = interlink.rule.scale.lowest if root.default is None else root.default
    node = replace(root, default=lowest, weight=1, required=False)
    return Clue(node, Role.VALUE, step=interlink.accept)


def _scores(evaluator: Evaluator, pairs: Pairs, clue: Clue) -> Floats:
    scores = evaluator.score(pairs, clue.node)
    return scores.clip(0, 1) if clue.step is None else (scores >= clue.step - TOLERANCE).astype(np.float64)


def _on(scale: Scale, node: Score) -> Score:
    """With the threshold at which it scores on the distance scale what it does on the other."""
    if scale is Scale.SIMILARITY or not isinstance(node, Compare):
        return node
    return replace(node, threshold=float(next((value for name, value in node.params if name in REACHES), 1)))


def _by(evaluator: Evaluator, rule: Rule) -> Evaluator:
    if evaluator.rule.scale is rule.scale:
        return replace(evaluator, rule=rule)
    return Evaluator(rule, evaluator.source, evaluator.target)


def _sampled(evaluator: Evaluator, also: pl.DataFrame) -> Evaluator:
    source, target = evaluator.source, evaluator.target
    if max(len(source), len(target)) <= MAX_SOURCES:
        return evaluator
    some = sample(len(source), min(SAMPLE, MAX_SOURCES))
    count = PARTNERS + (source.data is target.data)  # there, an entity finds itself first
    likely = likely_targets(replace(evaluator, source=source.some(some)), count)
    sides = []
    for end, whole, rows in (("source", source, some), ("target", target, likely)):
        asked = whole.terms.is_in(also[end].implode()).arg_true() if len(also) else rows
        sides.append(whole.some(np.union1d(rows, asked)))
    return Evaluator(evaluator.rule, sides[0], sides[1], evaluator.learned)


def _shortlist(evaluator: Evaluator, parts: list[Pairs], duplicates: bool) -> Pairs:
    if duplicates:
        # Where groups are large, an entity's nearest are all its duplicates, and show nothing of strangers.
        random = np.random.default_rng(0)
        ends = (random.integers(len(side), size=SHORTLIST) for side in (evaluator.source, evaluator.target))
        parts = [*parts, Pairs(*ends)]
    if duplicates and evaluator.source is evaluator.target:
        parts = [
            Pairs(np.minimum(each.source, each.target), np.maximum(each.source, each.target))
            for each in parts
        ]
    return evaluator.without_selves(distinct(*parts))
