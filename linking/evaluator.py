"""The one evaluator. It scores columns of pairs, and an explanation is the same work with its steps kept."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linking import rivals
from linking.entities import Entities
from linking.keys import key_of
from linking.operators import AGGREGATORS, METRICS, TRANSFORMS
from linking.operators.aggregations import aggregate
from linking.operators.bags import Bags, threaded
from linking.operators.crossing import crossed
from linking.operators.declaration import Corpus, Floats, Measure, Rows
from linking.pairs import Pairs
from linking.rule import (
    Aggregate,
    Compare,
    Input,
    Missing,
    Node,
    Path,
    Rule,
    Scale,
    Score,
    Side,
    Transform,
    side_of,
    walk,
)
from triples.errors import InputError
from triples.terms import bracket

# Value pairs that are measured at once, which bounds memory whatever the number of values.
BATCH = 2_000_000
NOTHING = pl.Series([[]], dtype=pl.List(pl.String))


@dataclass(eq=False)
class Evaluator:
    """A rule on two sets of entities. Values are read, transformed and prepared once, on first need.

    `learned` holds what scores take from the whole data. Given a run's, an evaluator on a few entities
    agrees with that run. Such a one is an `excerpt`, and refuses to learn what only the whole data can teach.
    """

    rule: Rule
    source: Entities
    target: Entities
    learned: dict[str, pl.DataFrame] = field(default_factory=dict)
    excerpt: bool = False
    _kept: dict[Any, Any] = field(default_factory=dict)
    _contest: tuple[Score, Pairs, Rows, Floats] | None = field(default=None, init=False)

    def once(self, key: Any, make: Callable[[], Any]) -> Any:
        """Calls `make` the first time that it sees the key, and gives that result from then on."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def lacks(self, key: str) -> bool:
        """Says whether this has yet to be learned."""
        if key not in self.learned and self.excerpt:
            raise InputError(
                "this run did not store what its rule takes from the whole data, so it cannot score "
                "other pairs. Run the rule again."
            )
        return key not in self.learned

    def entities(self, value: Input) -> Entities:
        return self.source if side_of(value) is Side.SOURCE else self.target

    def others(self, pairs: Pairs) -> NDArray[np.bool_]:
        """Within one dataset, an entity is no candidate for itself. Which pairs are of two entities."""
        if self.source.data is not self.target.data:
            return np.ones(len(pairs), bool)
        if self.source is self.target:
            return np.asarray(pairs.source != pairs.target)
        return (self.source.terms.gather(pairs.source) != self.target.terms.gather(pairs.target)).to_numpy()

    def without_selves(self, pairs: Pairs) -> Pairs:
        return pairs[self.others(pairs)] if self.source.data is self.target.data else pairs

    def located(self, pairs: pl.DataFrame) -> tuple[Rows, Pairs]:
        """Gives the rows of those pairs (source, target) that are of its entities, and their positions."""
        rows = pairs.select("source", "target").with_row_index("row")
        for end, entities in (("source", self.source), ("target", self.target)):
            rows = rows.join(entities.terms.to_frame(end).with_row_index(f"{end}_at"), on=end)
        row, source, target = (
            rows[name].cast(pl.Int64).to_numpy() for name in ("row", "source_at", "target_at")
        )
        return row, Pairs(source, target)

    def lists(self, value: Input) -> pl.Series:
        """Gives each entity's values. A null is a transform that failed."""
        entities = self.entities(value)
        lists: pl.Series = self.once(
            (value, entities), partial(self._lists, value, entities.values, len(entities))
        )
        return lists

    def _lists(self, value: Input, read: Callable[[Path], pl.Series], size: int) -> pl.Series:
        if isinstance(value, Path):
            return read(value)
        inputs = [self._lists(each, read, size).fill_null([]) for each in value.inputs]
        return self._transformed(value, inputs or [NOTHING.new_from_index(0, size)])

    def bags(self, value: Input) -> Bags:
        """Gives the same as `lists`, where a transform that failed leaves no value."""
        entities = self.entities(value)

        def make() -> Bags:
            if isinstance(value, Path):
                return entities.bags(value)
            if value.function == "merge" and value.inputs and all(map(_paths, value.inputs)):
                return Bags.merged([self.bags(each) for each in value.inputs])
            if each := TRANSFORMS[value.function].each:
                if len(value.inputs) > 1:
                    return Bags.merged([self.bags(replace(value, inputs=(one,))) for one in value.inputs])
                read = self.bags(value.inputs[0])
                return read.respelt(each(read.tokens, **TRANSFORMS[value.function].arguments(value.params)))
            if (
                len(paths := _paths(value)) == 1
                and (read := entities.bags(*paths)).counts.max(initial=0) == 1
            ):
                # Entities with the same one value get the same result, so each value is transformed once.
                cases = pl.concat([read.tokens.alias("").reshape((-1, 1)).arr.to_list(), NOTHING])
                results = Bags.of(self._lists(value, lambda _: cases, len(cases)))
                case = np.full(len(read), len(cases) - 1)
                case[read.counts > 0] = read.ids
                return results.rows(case)
            return Bags.of(self.lists(value))

        bags: Bags = self.once(("bags", value, entities), make)
        return bags

    def both(self, node: Compare) -> list[Bags]:
        return threaded(self.bags, node.inputs)

    def _transformed(self, node: Transform, inputs: list[pl.Series]) -> pl.Series:
        transform = TRANSFORMS[node.function]
        defaults = transform.older_defaults if self.rule.scale is Scale.SIMILARITY else ()
        return transform.apply(inputs, **transform.arguments(defaults + node.params))

    def values(self, node: Compare) -> tuple[Bags, Bags]:
        """Both inputs as the node's metric sees them: strings or, for a metric on sets, lists of them.

        Blank strings are no evidence, and are left out.
        """
        on_sets, pooled = METRICS[node.metric].on_sets, self.settings(node).get("pooled", False)

        def make(value: Input) -> Bags:
            if not on_sets:
                bags = self.bags(value)
                return bags.keeping(bags.tokens.str.contains(r"\S").to_numpy())
            sets = self._sets(value, pooled)
            rows = sets.with_columns(pl.col("value").list.filter(pl.element().str.contains(r"\S")))
            rows = rows.filter(pl.col("value").list.len() > 0)
            offsets = np.searchsorted(rows["entity"].to_numpy(), np.arange(len(self.entities(value)) + 1))
            return Bags(rows["value"], np.arange(rows.height), offsets)

        left, right = (self.once((each, on_sets, pooled), partial(make, each)) for each in node.inputs)
        return left, right

    def has_value(self, node: Compare, place: int) -> NDArray[np.bool_]:
        """Gives, for each entity, whether the metric finds anything in the node's first or second input."""
        seen = self.both(node)[place].words if _one_bag_each(node) else self.values(node)[place]
        return seen.counts > 0

    def _sets(self, value: Input, pooled: bool) -> pl.DataFrame:
        """Rows of entity and list. Tokens stay with the value that they came from: pooling the words of
        three names would hide that one of them matches."""
        if not pooled and not isinstance(value, Path) and len(value.inputs) == 1:
            if TRANSFORMS[value.function].splits:
                rows = _exploded(self.lists(value.inputs[0])).with_columns(pl.concat_list("value"))
            else:
                rows = self._sets(value.inputs[0], pooled)
            return rows.with_columns(value=self._transformed(value, [rows["value"].fill_null([])]))
        return self.lists(value).to_frame("value").with_row_index("entity")

    def settings(self, node: Compare) -> dict[str, Any]:
        return METRICS[node.metric].arguments(node.params)

    def arguments(self, node: Compare) -> dict[str, Any]:
        """Gives what the metric's functions take: its parameters, and what it learned from the whole data."""
        metric, arguments = METRICS[node.metric], self.settings(node)
        if metric.learn is None:
            return arguments
        key = key_of(node.metric, node.inputs, node.params)
        if self.lacks(key):
            left, right = node.inputs
            corpus = Corpus(
                (self.bags(left), self.bags(right)),
                (self.entities(left).data.triples.lazy(), self.entities(right).data.triples.lazy()),
            )
            self.learned[key] = metric.learn(corpus, **arguments)
        return arguments | {"learned": self.learned[key]}

    def learn(self, node: Score) -> None:
        """Work out now all that the node's scores take from the whole data."""
        if isinstance(node, Aggregate):
            for operand in node.operands:
                self.learn(operand)
            if needs_rivals(node):
                rivals.learn(self, node)
        elif node.submetric:
            self.items(node).learn(node.submetric)
        else:
            self.arguments(node)

    def items(self, node: Compare) -> "Evaluator":
        """Gives the evaluator of a node's submetric, whose entities are the node's values."""

        def make() -> Evaluator:
            assert node.submetric
            source, target = (
                Entities(
                    self.entities(value).data,
                    values.tokens.to_frame().select(bracket(pl.first())).to_series(),
                )
                for value, values in zip(node.inputs, self.values(node), strict=True)
            )
            return Evaluator(
                replace(self.rule, root=node.submetric), source, target, self.learned, self.excerpt
            )

        evaluator: Evaluator = self.once((node.inputs, node.submetric), make)
        return evaluator

    def measure(self, node: Compare) -> Measure:
        """Scores pairs of the node's values: as distances, on the distance scale without a submetric."""
        if node.submetric:
            return lambda left, right: self.items(node).score(Pairs(left, right))

        def make() -> Measure:
            left, right = (
                self.both(node) if _one_bag_each(node) else (each.tokens for each in self.values(node))
            )
            return METRICS[node.metric].measure(left, right, self.rule.scale, self.arguments(node))

        measure: Measure = self.once((node.metric, node.inputs, node.params), make)
        return measure

    def score(
        self, pairs: Pairs, node: Score | None = None, kept: dict[Score, Floats] | None = None
    ) -> Floats:
        """The score of each pair at `node`, or at the root. NaN is missing. `kept` gets every node's."""
        node = node or self.rule.root
        if kept is None and (recalled := self._recalled(node, pairs)) is not None:
            return recalled
        if isinstance(node, Compare):
            scores = self._compare(node, pairs)
        else:
            # Rivals first: looking for them scores the operand on these same pairs.
            others = list(rivals.of(self, node, pairs)) if needs_rivals(node) else []
            operands = np.array([*(self.score(pairs, operand, kept) for operand in node.operands), *others])
            scores = aggregate(AGGREGATORS[node.function], node, operands, self.rule.scale, self.rule.missing)
        if node.default is not None:
            scores = np.where(np.isnan(scores), node.default, scores)
        if kept is not None:
            kept[node] = scores
        return scores

    def contenders(self) -> Pairs:
        """Gives the pairs among which rivals are looked for."""
        return self.searched()[0]

    def searched(self) -> tuple[Pairs, int | None]:
        """Gives the contenders and, if a trial told, about how many links they miss."""
        from linking.candidates.contending import contenders  # which needs an evaluator in its turn

        nodes = [node for node in walk(self.rule.root) if isinstance(node, Compare)]
        inputs = frozenset(node.inputs for node in [node for node in nodes if node.indexing] or nodes)
        key = ("contenders", inputs, self.source, self.target)
        found: tuple[Pairs, int | None] = self.once(key, partial(contenders, self))
        return found

    def contest(self, node: Score) -> tuple[Pairs, Floats]:
        """Gives the contenders with their scores at a node."""
        if self._contest is None or self._contest[0] != node:
            among = self.contenders()
            return self.remember(node, among, self.score(among, node))
        return self._contest[1], self._contest[3]

    def remember(self, node: Score, among: Pairs, scores: Floats) -> tuple[Pairs, Floats]:
        """Take these as the contenders and their scores at a node, wherever they were worked out."""
        self._contest = (node, among, among.codes(), scores)
        return among, scores

    def _recalled(self, node: Score, pairs: Pairs) -> Floats | None:
        """A run scores the same pairs that the search for rivals did."""
        if self._contest is None or self._contest[0] != node or not len(self._contest[1]):
            return None
        _, among, codes, scores = self._contest
        if pairs is among:
            return scores
        rows = np.minimum(np.searchsorted(codes, pairs.codes()), len(codes) - 1)
        return scores[rows] if np.array_equal(codes[rows], pairs.codes()) else None

    def _compare(self, node: Compare, pairs: Pairs) -> Floats:
        best = self.best(node, pairs)
        if not self.is_distance(node):
            return best
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = np.where(best == 0, 1.0, 1 - best / node.threshold)
        far = np.nan if node.required and self.rule.missing is not Missing.STRICT else -1.0
        return np.where(best > 2 * node.threshold, far, scores)

    def is_distance(self, node: Compare) -> bool:
        return self.rule.scale is Scale.DISTANCE and node.submetric is None

    def best(self, node: Compare, pairs: Pairs) -> Floats:
        """For each pair, the measure of its closest two values, or what its metric combines of them all."""
        first, second = (pairs.of(value) for value in node.inputs)
        if _one_bag_each(node):
            return self.measure(node)(first, second) if len(pairs) else np.zeros(0)
        (left, right), metric = self.values(node), METRICS[node.metric]
        sizes = left.counts[first].astype(np.int64) * right.counts[second]
        best = np.full(len(pairs), np.nan)
        present = np.flatnonzero(sizes)
        for batch in np.split(present, np.flatnonzero(np.diff(np.cumsum(sizes[present]) // BATCH)) + 1):
            if not len(batch):
                continue
            pair, i, j = value_pairs(left, right, first[batch], second[batch])
            measured = self.measure(node)(i, j)
            if metric.combine:
                scored = pl.DataFrame({"pair": pair, "left": i, "right": j, "score": measured}).drop_nans()
                combined = metric.combine(scored)
                best[batch[combined["pair"].to_numpy()]] = combined["score"].to_numpy()
            else:
                closest = np.fmin if self.is_distance(node) else np.fmax
                best[batch] = closest.reduceat(measured, np.cumsum(sizes[batch]) - sizes[batch])
        return best


def needs_rivals(node: Node) -> bool:
    return isinstance(node, Aggregate) and AGGREGATORS[node.function].against_rivals


def gives_probability(node: Score) -> bool:
    """Says whether the node's score is the probability of a link, as that of a suggested rule is."""
    if not isinstance(node, Aggregate) or not AGGREGATORS[node.function].absolute:
        return False
    return not needs_rivals(node) or gives_probability(node.operands[0])


def value_pairs(left: Bags, right: Bags, first: Rows, second: Rows) -> tuple[Rows, Rows, Rows]:
    """Every two values of each pair of entities: the pair's position, and the values' positions."""
    pair, i, j = np.arange(len(first)), left.offsets[first], right.offsets[second]
    if not ((left.counts[first] == 1).all() and (right.counts[second] == 1).all()):
        pair, row, column = crossed(left.counts, right.counts, first, second)
        i, j = i[pair] + row, j[pair] + column
    return pair, left.ids[i].astype(np.int64), right.ids[j].astype(np.int64)


def _paths(value: Input) -> set[Path]:
    return {node for node in walk(value) if isinstance(node, Path)}


def _one_bag_each(node: Compare) -> bool:
    """Whether the metric is given each entity's values as they are, and so measures pairs of entities."""
    splits = any(isinstance(each, Transform) and TRANSFORMS[each.function].splits for each in walk(node))
    return METRICS[node.metric].on_bags and not splits


def _exploded(lists: pl.Series) -> pl.DataFrame:
    return lists.to_frame("value").with_row_index("entity").explode("value").drop_nulls()
