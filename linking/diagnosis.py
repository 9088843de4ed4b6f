"""Why a run found no links."""

import difflib

import numpy as np
import polars as pl

from linking.entities import Entities
from linking.evaluator import Evaluator
from linking.explaining import path_text
from linking.pairs import Pairs
from linking.rule import Compare, Input, Path, Side, Step, walk
from linking.spec import Interlink
from triples.terms import TYPE

# Where the index let no pair through, this many entities a side are scored to find the best.
SAMPLE = 500


def why_no_links(interlink: Interlink, evaluator: Evaluator, best: float | None) -> tuple[str, ...]:
    sides = ((Side.SOURCE, evaluator.source), (Side.TARGET, evaluator.target))
    if empty := [_no_entities(side, entities) for side, entities in sides if not len(entities)]:
        return tuple(empty)
    reasons = [
        reason
        for node in walk(interlink.rule.root)
        if isinstance(node, Compare)
        for value in node.inputs
        for reason in _no_values(value, evaluator)
    ]
    best = _best_of_sample(evaluator) if best is None else best
    if best is None:
        reasons.append(
            "No pair has a score: each lacks a value that the rule needs, or fails a required test."
        )
    elif best < interlink.accept:
        shown = min(best, interlink.accept - 0.001)  # rounding must not lift it to the threshold
        reasons.append(f"The best score seen was {shown:.3f}, and a link needs {interlink.accept:g}.")
    else:
        reasons.append(
            "Pairs reach the threshold, but none of them was both a candidate and within the limit."
        )
    return tuple(dict.fromkeys(reasons))


def _no_entities(side: Side, entities: Entities) -> str:
    classes = entities.data.statements(TYPE).collect()["o"].value_counts(sort=True)["o"].head(3)
    hint = (
        f"Its commonest classes are {', '.join(classes)}." if len(classes) else "Its data states no classes."
    )
    return f"The {side}'s restriction selects no entity. {hint}"


def _no_values(value: Input, evaluator: Evaluator) -> list[str]:
    if evaluator.lists(value).list.len().sum():
        return []
    if not isinstance(value, Path):
        inner = [reason for each in value.inputs for reason in _no_values(each, evaluator)]
        return inner or [f"The transform {value.function} leaves no values."]
    reason = f"The {value.side} path {path_text(value, {})} has no values."
    data = evaluator.entities(value).data
    known = list(data.columns) or data.triples.lazy().select(pl.col("p").unique()).collect()["p"].to_list()
    for step in value.steps:
        if isinstance(step, Step) and data.statements(step.predicate).head(1).collect().is_empty():
            nearest = difflib.get_close_matches(step.predicate, known, n=1, cutoff=0)
            return [f"{reason} The data has no {step.predicate}; the nearest is {''.join(nearest)}."]
    return [reason]


def _best_of_sample(evaluator: Evaluator) -> float | None:
    rows, columns = (
        np.arange(0, len(side), -(-len(side) // SAMPLE)) for side in (evaluator.source, evaluator.target)
    )
    pairs = evaluator.without_selves(Pairs(np.repeat(rows, len(columns)), np.tile(columns, len(rows))))
    best = np.fmax.reduce(evaluator.score(pairs), initial=-np.inf)
    return float(best) if np.isfinite(best) else None
