"""Linking new versions again, scoring only the entities that are new or have changed."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linking.candidates import plan
from linking.entities import Entities
from linking.evaluator import Evaluator, needs_rivals
from linking.operators import METRICS
from linking.rule import Compare, Path, Side, walk
from linking.running import TOLERANCE, Run, conclude, run, score_part
from triples.progress import Progress, portion, silent


def obstacle(earlier: Run) -> str | None:
    """Why the scores of unchanged pairs cannot be kept, if they cannot."""
    if not earlier.report.lossless:
        return "the earlier run did not compare every pair that could be a link"
    if earlier.report.duplicates:
        return "the run looks for duplicates"
    for node in walk(earlier.interlink.rule.root):
        if needs_rivals(node):
            return "every score depends on its rivals"
        if isinstance(node, Compare) and METRICS[node.metric].learn:
            return f"{node.metric} depends on the whole data"
        if isinstance(node, Compare) and node.submetric:
            return "a submetric can read beyond an entity's own values"
    return None


def in_full(full: Run, why: str) -> Run:
    return replace(
        full, report=replace(full.report, method=f"Ran in full, since {why}. {full.report.method}")
    )


def relink(earlier: Run, before: Evaluator, after: Evaluator, progress: Progress = silent) -> Run:
    """The same as a full run on `after`. `before` is the evaluator of the earlier run."""
    interlink = earlier.interlink
    if why := obstacle(earlier):
        return in_full(run(interlink, after, progress), why)

    progress("Finding the entities that changed", 0)
    fresh = {side: _changed(side, before, after) for side in Side}
    sources, targets = np.arange(len(after.source)), np.arange(len(after.target))
    scored = [earlier.pairs.select("source", "target", "score")]
    for end, entities, changed in zip(
        ("source", "target"), (after.source, after.target), fresh.values(), strict=True
    ):
        same = (
            entities.terms.to_frame(end).with_columns(at=pl.int_range(pl.len())).filter(pl.Series(~changed))
        )
        scored[0] = scored[0].join(same, on=end).with_columns(pl.col("at").alias(end)).drop("at")

    blocks = [
        (sources[fresh[Side.SOURCE]], targets),
        (sources[~fresh[Side.SOURCE]], targets[fresh[Side.TARGET]]),
    ]
    compared = 0
    for number, (rows, columns) in enumerate(blocks):
        part = Evaluator(after.rule, after.source.some(rows), after.target.some(columns))
        candidates = plan(part, interlink.verify - TOLERANCE)
        if not candidates.lossless:
            return run(interlink, after, progress)
        step = portion(progress, 0.2 + 0.35 * number, 0.55 + 0.35 * number)
        block = score_part(interlink, part, candidates, progress=step)
        found = block.pairs
        ends = {"source": rows[found["source"].to_numpy()], "target": columns[found["target"].to_numpy()]}
        scored.append(pl.DataFrame(ends | {"score": found["score"].to_numpy()}))
        compared += block.compared
    counts = " source and ".join(f"{int(changed.sum()):,}" for changed in fresh.values())
    report = replace(
        earlier.report,
        pairs_compared=compared,
        method=f"Scored only the {counts} target entities that are new or have changed.",
        best_score=pl.concat(scored).select(pl.col("score").max()).item(),
    )
    return conclude(interlink, after, pl.concat(scored), report)


def _changed(side: Side, before: Evaluator, after: Evaluator) -> NDArray[np.bool_]:
    """For each entity, whether it is new or any value that the rule reads of it differs."""
    then, now = ((each.source if side is Side.SOURCE else each.target) for each in (before, after))
    changed = ~now.terms.is_in(then.terms.implode())
    as_they_were = Entities(then.data, now.terms)
    for path in {node for node in walk(after.rule.root) if isinstance(node, Path) and node.side is side}:
        changed |= after.lists(path) != as_they_were.values(path)
    return changed.to_numpy()
