"""Pushing a threshold down a rule, to conditions that every link must meet."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import product

from linking.candidates.conditions import Clause, Close, Gap, Joins, Passes
from linking.operators import AGGREGATORS, METRICS
from linking.rule import Aggregate, Compare, Missing, Rule, Scale, Score, side_of

# Clauses of which at least one holds for each pair in question. None: nothing is known of those pairs.
Cover = tuple[Clause, ...] | None

SLACK = 1e-9  # rounding must not put a link on the wrong side of a bound
MOST_CLAUSES = 16  # in an intersection
MOST_KEYS = 30  # for each entity, in an intersection

# Each mean is the plain weighted average of its scores under a rising function. With the inverse.
MEANS: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "average": (float, float),
    "quadraticMean": (lambda score: score**2, lambda square: math.sqrt(max(square, 0))),
    "geometricMean": (math.log, math.exp),
}
# Other aggregations that stay within the scale if their operands do.
WITHIN_SCALE = {"negate", "scale", "handleMissingValues", "quadraticMean"}


def union(covers: Iterable[Cover]) -> Cover:
    clauses: list[Clause] = []
    for cover in covers:
        if cover is None:
            return None
        clauses += cover
    return tuple(dict.fromkeys(clauses))


@dataclass(eq=False)
class Bounds:
    """Derives covers. Where there is a choice, it takes the one that costs least on a sample."""

    rule: Rule
    sample: Joins
    _costs: dict[Clause, float] = field(default_factory=dict)
    _covers: dict[tuple[Score, float], Cover] = field(default_factory=dict)

    def reaching(self, node: Score, least: float) -> Cover:
        """Covers the pairs whose score is not missing and is at least `least`."""
        if (node, least) not in self._covers:
            if isinstance(node, Compare):
                cover = self._comparison(node, least - SLACK)
            else:
                cover = self._aggregation(node, least - SLACK)
            if node.default is not None and node.default >= least - SLACK and not _one_sided(node):
                cover = union([cover, self._gaps(node)])
            self._covers[node, least] = cover if self.cost(cover) < math.inf else None
        return self._covers[node, least]

    def cost(self, cover: Cover) -> float:
        """About how many matches the cover's joins have on the whole data."""
        if cover is None:
            return math.inf
        sample, evaluator = self.sample, self.sample.evaluator
        scale = len(evaluator.source) / len(sample.sources) * len(evaluator.target) / len(sample.targets)
        for clause in cover:
            if clause not in self._costs:
                join = sample.of(clause)
                self._costs[clause] = math.inf if join is None else join.matches() * scale
        return sum(self._costs[clause] for clause in cover)

    def _comparison(self, node: Compare, least: float) -> Cover:
        if not node.indexing:
            return None
        if _one_sided(node):
            return ((Passes(node, least),),)
        if node.submetric or METRICS[node.metric].index is None:
            return None
        if least > 1:
            return ()
        if least <= self.rule.scale.lowest and not self._missing_when_far(node):
            return None
        if self.rule.scale is Scale.SIMILARITY:
            return ((Close(node, least),),)
        bound = min(1 - least, 2) * node.threshold
        return ((Close(node, bound),),) if 0 <= bound < math.inf else None

    def _missing_when_far(self, node: Compare) -> bool:
        return node.required and self.rule.scale is Scale.DISTANCE and self.rule.missing is not Missing.STRICT

    def _gaps(self, node: Score) -> Cover:
        """Covers the pairs for which the node is missing before its own default applies."""
        if isinstance(node, Compare):
            if _one_sided(node):
                return ((Passes(node, None),),)
            metric = METRICS[node.metric]
            if node.submetric or metric.combine or metric.abstains or self._missing_when_far(node):
                return None
            return tuple(clause for clause in ((Gap(node, 0),), (Gap(node, 1),)) if self._occurs(clause[0]))
        if self._kind(node) is None:
            return None
        return union(map(self._missing, node.operands))

    def _occurs(self, gap: Gap) -> bool:
        return not self.sample.evaluator.has_value(gap.node, gap.input).all()

    def _missing(self, node: Score) -> Cover:
        return self._gaps(node) if node.default is None else ()

    def _kind(self, node: Aggregate) -> str | None:
        """The aggregation's id, if its result is sure to lie between its operands' scores."""
        aggregator = AGGREGATORS.get(node.function)
        if aggregator is None or not node.operands:
            return None
        if aggregator.arguments(node.params) != aggregator.arguments(()):
            return None
        if aggregator.id in ("min", "max"):
            return aggregator.id
        if aggregator.id not in MEANS or any(operand.weight <= 0 for operand in node.operands):
            return None
        # A square loses the sign, so that a bad score can make a good one.
        signed = any(self._range(operand)[0] < 0 for operand in node.operands)
        return None if signed and aggregator.id == "quadraticMean" else aggregator.id

    def _range(self, node: Score) -> tuple[float, float]:
        ends = [self.rule.scale.lowest, 1.0] + ([] if node.default is None else [node.default])
        if isinstance(node, Compare):
            ends += self._range(node.submetric) if node.submetric else []
            return min(ends), max(ends)
        inner = [end for operand in node.operands for end in self._range(operand)]
        if self._kind(node):
            ends += inner
        elif node.function not in WITHIN_SCALE or not all(ends[0] <= end <= 1 for end in inner):
            return -math.inf, math.inf
        return min(ends), max(ends)

    def _aggregation(self, node: Aggregate, least: float) -> Cover:
        kind = self._kind(node)
        if kind is None or least <= (0 if kind == "geometricMean" else self.rule.scale.lowest):
            return None
        # None of these exceeds its best operand.
        covers = [union(self.reaching(operand, least) for operand in node.operands)]
        if kind == "min":
            covers += [self._present_or_not(operand, least, kind) for operand in node.operands]
        elif kind in MEANS:
            # One operand of a group must make up for what the others cannot give, even at their best.
            alone = [[at] for at in range(len(node.operands))]
            indexed = [at for at, each in enumerate(node.operands) if self.reaching(each, least) is not None]
            for group in [*alone, indexed] if 1 < len(indexed) < len(alone) else alone:
                needed = self._needed(node, group, least, kind)
                covers.append(union(self._present_or_not(node.operands[at], needed, kind) for at in group))
        return self._narrowest(covers)

    def _needed(self, node: Aggregate, group: list[int], least: float, kind: str) -> float:
        forth, back = MEANS[kind]
        spare = sum(
            operand.weight * max(forth(self._range(operand)[1]) - forth(least), 0)
            for at, operand in enumerate(node.operands)
            if at not in group
        )
        return back(forth(least) - spare / sum(node.operands[at].weight for at in group))

    def _present_or_not(self, operand: Score, least: float, kind: str) -> Cover:
        """Covers the pairs for which an operand reaches `least`, or gets away with being missing."""
        policy, in_min = self.rule.missing, kind == "min"
        if operand.required or (policy is Missing.STRICT and not in_min):
            excused = False
        elif policy is Missing.LOWEST or (in_min and policy is not Missing.SKIP):
            excused = least - SLACK <= self.rule.scale.lowest
        else:
            excused = True
        return union([self.reaching(operand, least), self._missing(operand) if excused else ()])

    def _narrowest(self, covers: list[Cover]) -> Cover:
        """All of the covers hold. Take the cheapest, and intersect it with others while that pays."""
        known = sorted(dict.fromkeys(cover for cover in covers if cover is not None), key=self.cost)
        if not known:
            return None
        best, evaluator = known[0], self.sample.evaluator
        for other in known[1:]:
            if self.cost(best) <= len(evaluator.source) + len(evaluator.target):
                break
            if len(best) * len(other) > MOST_CLAUSES or self._keys(best) * self._keys(other) > MOST_KEYS:
                continue
            both = tuple(tuple(dict.fromkeys(first + second)) for first, second in product(best, other))
            if self.cost(both) < self.cost(best) / 2:
                best = both
        return best

    def _keys(self, cover: tuple[Clause, ...]) -> float:
        """The mean number of keys that an entity has, on the side that has more."""
        joins = [join for clause in cover if (join := self.sample.of(clause))]
        return max(
            sum(join.source.height for join in joins) / len(self.sample.sources),
            sum(join.target.height for join in joins) / len(self.sample.targets),
        )


def _one_sided(node: Score) -> bool:
    return isinstance(node, Compare) and side_of(node.inputs[0]) is side_of(node.inputs[1])
