"""Scoring chosen pairs, and drawing the evaluator's steps as a tree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from linking import rivals
from linking.entities import Data, Entities
from linking.evaluator import Evaluator, value_pairs
from linking.explanation import Explanation
from linking.operators import AGGREGATORS, METRICS, TRANSFORMS
from linking.operators.aggregations import points_of
from linking.operators.declaration import Floats
from linking.operators.rivalry import GROUPS, LEAD
from linking.pairs import Pairs
from linking.paths import write_path
from linking.rule import Aggregate, Compare, Input, Params, Path, Rule, Score, walk
from triples.prefixes import WELL_KNOWN

NAMED_PATHS = 2  # of an input, in a summary


def on_pairs(
    rule: Rule, source: Data, target: Data, pairs: pl.DataFrame, learned: Mapping[str, pl.DataFrame]
) -> tuple[Evaluator, Pairs]:
    """Gives an evaluator on just the entities of these pairs (source, target), which agrees with the run that
    gave `learned`."""
    rows = np.arange(pairs.height)
    sides = Entities(source, pairs["source"]), Entities(target, pairs["target"])
    return Evaluator(rule, *sides, dict(learned), excerpt=True), Pairs(rows, rows)


def explain(evaluator: Evaluator, pairs: Pairs, prefixes: Mapping[str, str]) -> list[Explanation]:
    """Gives the tree of each pair. Paths are written with the prefixes."""
    trace = _Trace(evaluator, pairs, prefixes, {})
    evaluator.score(pairs, kept=trace.scores)
    return [trace.of_score(evaluator.rule.root, row, weighted=False) for row in range(len(pairs))]


def path_text(path: Path, prefixes: Mapping[str, str]) -> str:
    """Gives a path without its variable."""
    written = write_path(path, "x", {**WELL_KNOWN, **prefixes})
    return written.removeprefix("?x").removeprefix("/") or "IRI"


def reads(node: Compare, prefixes: Mapping[str, str]) -> str:
    return " ↔ ".join(_read_by(value, prefixes) for value in node.inputs)


def _read_by(value: Input, prefixes: Mapping[str, str]) -> str:
    paths = list(dict.fromkeys(path_text(each, prefixes) for each in walk(value) if isinstance(each, Path)))
    more = f" and {len(paths) - NAMED_PATHS} more" if len(paths) > NAMED_PATHS else ""
    return ", ".join(paths[:NAMED_PATHS]) + more or "a constant"


@dataclass(frozen=True)
class _Trace:
    evaluator: Evaluator
    pairs: Pairs
    prefixes: Mapping[str, str]
    scores: dict[Score, Floats]

    def of_score(self, node: Score, row: int, *, weighted: bool) -> Explanation:
        if isinstance(node, Compare):
            label, notes = METRICS[node.metric].label, self.measured(node, row)
            children = [self.of_input(value, row) for value in node.inputs] + self.of_items(node, row)
        else:
            label, notes = AGGREGATORS[node.function].label, _settings(node.params)
            operator = AGGREGATORS[node.function]
            several = len(node.operands) > 1 and node.function not in ("min", "max")
            children = [
                self.earning(operand, row)
                if operator.adds_points
                else self.of_score(operand, row, weighted=several)
                for operand in node.operands
            ]
            if operator.adds_points:
                notes = [f"a pair starts from {operator.arguments(node.params)['prior']:+.1f} points"]
            elif operator.against_rivals:
                against = _against(node, rivals.of(self.evaluator, node, self.one(row))[:, 0])
                notes = against if operator.absolute else against + notes
        if node.required:
            notes.append("required")
        if node.default is not None:
            notes.append(f"{node.default:g} when missing")
        score = float(self.scores[node][row])
        return Explanation(
            label,
            None if math.isnan(score) else score,
            node.weight if weighted else None,
            note="; ".join(notes),
            children=tuple(children),
            reads=reads(node, self.prefixes) if isinstance(node, Compare) else "",
        )

    def earning(self, operand: Score, row: int) -> Explanation:
        earned = float(points_of(operand, self.scores[operand][row : row + 1])[0])
        tree = self.of_score(operand, row, weighted=False)
        return replace(tree, points=None if math.isnan(earned) else earned)

    def one(self, row: int) -> Pairs:
        return Pairs(self.pairs.source[row : row + 1], self.pairs.target[row : row + 1])

    def measured(self, node: Compare, row: int) -> list[str]:
        declared = {name for each in METRICS[node.metric].parameters for name in (each.name, *each.aliases)}
        notes = _settings(tuple(param for param in node.params if param[0] in declared))
        if not self.evaluator.is_distance(node):
            return notes
        distance, unit = (
            float(self.evaluator.best(node, self.one(row))[0]),
            METRICS[node.metric].unit_of(node.params),
        )
        allowed = f"the score falls to 0 at {node.threshold:g}" if node.threshold else "no difference allowed"
        if math.isnan(distance):
            return notes
        if math.isinf(distance):
            return ["the values cannot be compared", *notes]
        return [f"distance {distance:.4g} {unit}".strip(), allowed, *notes]

    def of_input(self, value: Input, row: int) -> Explanation:
        found = self.evaluator.lists(value)[int(self.pairs.of(value)[row])]
        shown = tuple(text for text in found if text and text.strip()) if found is not None else ()
        if isinstance(value, Path):
            return Explanation(f"{value.side} {path_text(value, self.prefixes)}", values=shown)
        notes = _settings(value.params) + (["it failed on these values"] if found is None else [])
        children = tuple(self.of_input(each, row) for each in value.inputs)
        return Explanation(
            TRANSFORMS[value.function].label, values=shown, note="; ".join(notes), children=children
        )

    def of_items(self, node: Compare, row: int) -> list[Explanation]:
        """Gives the submetric's tree for the two items that match best."""
        if node.submetric is None:
            return []
        first, second = (self.one(row).of(value) for value in node.inputs)
        _, left, right = value_pairs(*self.evaluator.values(node), first, second)
        if not len(left):
            return []
        items = self.evaluator.items(node)
        best = np.argmax(np.nan_to_num(items.score(Pairs(left, right)), nan=-np.inf), keepdims=True)
        (tree,) = explain(items, Pairs(left[best], right[best]), self.prefixes)
        return [
            Explanation(
                node.submetric.id or "Submetric", tree.score, note="the best two items", children=(tree,)
            )
        ]


def _against(node: Aggregate, found: Floats) -> list[str]:
    """Puts the rows of `rivals.of` into words."""
    if node.function == GROUPS.id:
        apart = "they are not in one group"
        return [apart if math.isnan(found[0]) else f"their group's weakest join scores {found[0]:.3f}"]
    notes = []
    for name, rival in zip(("target", "source"), found, strict=True):
        if node.function == LEAD.id:
            notes.append(
                f"no other {name}" if math.isnan(rival) else f"the best other {name} scores {rival:.3f}"
            )
        elif rival >= 0.01:
            notes.append(f"another {name} would have a chance of {rival / (1 + rival):.0%}")
        else:
            notes.append(f"no other {name} is likely")
    return notes


def _settings(params: Params) -> list[str]:
    return [f"{name} “{value if len(value) <= 40 else value[:39] + '…'}”" for name, value in params]
