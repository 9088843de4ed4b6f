"""How many links a lossy plan missed, judged from a sample that is scored in full."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from linking import rivals
from linking.candidates.batching import all_pairs, sample
from linking.evaluator import Evaluator
from linking.operators import METRICS
from linking.pairs import Pairs
from linking.rule import Compare, walk

SET_COST = 10  # simple comparisons that one of sets is worth
FEWEST = 10  # source entities from which anything can be told
REACHING = pl.Schema({"source": pl.Int64, "score": pl.Float64, "lost": pl.Boolean})


@dataclass(frozen=True)
class Estimate:
    sampled: int  # source entities that were scored against every target
    links: int  # their pairs at or above the threshold, and within the limit
    lost: int  # those of them that had not been found
    missed: float  # `lost`, scaled up to all source entities


def estimate_missed(
    evaluator: Evaluator, threshold: float, found: Pairs, *, limit: int | None = None, budget: int = 5_000_000
) -> Estimate | None:
    """Makes about `budget` simple comparisons. None if those would cover too few source entities.

    `limit` is how many links a source entity may have. Its further pairs would be no links, found or not.
    """
    nodes = (node for node in walk(evaluator.rule.root) if isinstance(node, Compare))
    budget //= sum(SET_COST if METRICS[node.metric].on_sets or node.submetric else 1 for node in nodes)
    sources, targets = len(evaluator.source), len(evaluator.target)
    chosen = sample(sources, budget // max(targets, 1))
    if len(chosen) < min(FEWEST, sources):
        return None
    asked = np.isin(found.source, chosen)
    known = Pairs(found.source[asked], found.target[asked]).codes()
    reaching, grouping = [], rivals.grouping(evaluator.rule)
    for batch in all_pairs(chosen, targets):
        pairs = evaluator.without_selves(batch)
        scores = evaluator.score(pairs, grouping.operands[0] if grouping else None)
        good = scores >= threshold
        unknown = np.isin(pairs.codes()[good], known, invert=True)
        if grouping:  # a pair is not lost if others have put both its entities in one group
            unknown &= np.isnan(rivals.of(evaluator, grouping, pairs[good])[0])
        reaching.append(pl.DataFrame([pairs.source[good], scores[good], unknown], REACHING, orient="col"))
    links = pl.concat([pl.DataFrame(schema=REACHING), *reaching])
    if limit is not None:
        links = links.sort("score", "lost", descending=[True, False]).group_by("source").head(limit)
    lost = int(links["lost"].sum())
    return Estimate(len(chosen), links.height, lost, lost * sources / max(len(chosen), 1))
