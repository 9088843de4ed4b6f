"""Candidate pairs competing for entities: who wins, and from which score on winning means a match."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linking import cardinality
from linking.evaluator import Pairs
from linking.operators import AGGREGATORS
from linking.operators.declaration import Floats, Rows
from linking.operators.metrics.batches import starts
from linking.rivals import podium
from linking.rule import Params, Scale
from linking.spec import Cardinality, Interlink

Mask = NDArray[np.bool_]
LEAD = AGGREGATORS["lead"]
RIVALS = 2  # of a match at each end, that serve as examples of what is no match
SHARE = 0.7  # of the lead in the final score


@dataclass(frozen=True)
class Contest:
    pairs: Pairs
    interlink: Interlink  # for its cardinality
    duplicates: bool
    leads: bool = True  # whether the rule may have a `lead`

    @property
    def exclusive(self) -> bool:
        return self.interlink.cardinality is not Cardinality.MANY_TO_MANY

    @property
    def ends(self) -> list[Rows]:
        """The ends of the pairs at which entities compete. Without a limit, sources still have a best."""
        match self.interlink.cardinality:
            case Cardinality.ONE_TO_ONE:
                return [self.pairs.source, self.pairs.target]
            case Cardinality.ONE_TO_MANY:
                return [self.pairs.target]
            case _:
                return [self.pairs.source]

    @property
    def lead(self) -> Params | None:
        """The parameters of the rule's `lead`. With many links each, a rival proves nothing."""
        among = {
            Cardinality.ONE_TO_ONE: "both",
            Cardinality.MANY_TO_ONE: "targets",
            Cardinality.ONE_TO_MANY: "sources",
        }
        if not (self.exclusive and self.leads):
            return None
        return ("share", f"{SHARE:g}"), ("among", among[self.interlink.cardinality])

    def among(self, kept: Mask) -> "Contest":
        return replace(self, pairs=self.pairs[kept])

    def final(self, scores: Floats) -> Floats:
        """What the rule's `lead` makes of the scores."""
        if self.lead is None:
            return scores
        rivals = [
            podium(own, other, scores, own.max(initial=0) + 1).rival(own, other)
            for own, other in self.pairs.both_ways()
        ]
        against = np.array([scores, *rivals])
        return LEAD.apply(against, None, Scale.SIMILARITY, **LEAD.arguments(self.lead))

    def winners(self, scores: Floats) -> Rows:
        """The pairs that the cardinality leaves, best first."""
        rows = np.flatnonzero(self.ranks(scores) < 3)
        kind = self.interlink.cardinality
        kind = Cardinality.MANY_TO_ONE if kind is Cardinality.MANY_TO_MANY else kind
        scored = pl.DataFrame(
            {"source": self.pairs.source[rows], "target": self.pairs.target[rows], "score": scores[rows]}
        )
        unlimited = replace(self.interlink, cardinality=kind, accept=0, verify=0, limit=None, link_limit=None)
        rows = rows[cardinality.keep(scored, unlimited).to_numpy()]
        return np.take(rows, np.argsort(-scores[rows], kind="stable"))

    def kept(self, scores: Floats) -> Rows:
        """The pairs that a run would keep, whatever its threshold."""
        return self.winners(scores) if self.exclusive else np.arange(len(scores))

    def ranks(self, scores: Floats) -> Rows:
        """Each pair's place, from 0, at the end where it does best."""
        order = np.argsort(-scores, kind="stable")
        ranks = np.full(len(scores), len(scores) + 8)
        for end in self.ends:
            # Small integers are sorted in one pass.
            rows = order[np.argsort(end[order].astype(np.min_scalar_type(end.max(initial=0))), kind="stable")]
            sizes = np.bincount(end)
            ranks[rows] = np.minimum(ranks[rows], np.arange(len(rows)) - np.repeat(starts(sizes), sizes))
        return np.where(np.isnan(scores), len(scores) + 8, ranks)

    def rivals_of(self, matches: Rows, scores: Floats, count: int = RIVALS) -> tuple[Rows, Rows]:
        """The best other pairs at the ends of each match, and beside each the match that it rivals."""
        found = []
        for end in self.ends:
            table = (
                pl.DataFrame({"end": end, "score": scores})
                .with_row_index("row")
                .cast({"row": pl.Int64})
                .drop_nans()
            )
            best = table.filter(~pl.col("row").is_in(pl.Series(matches).implode())).sort(
                "score", "row", descending=True
            )
            best = best.filter(pl.int_range(pl.len()).over("end") < count)
            found.append(
                best.join(
                    pl.DataFrame({"end": end[matches], "match": matches}), on="end", maintain_order="left"
                )
            )
        rivals = pl.concat(found)
        return rivals["row"].to_numpy(), rivals["match"].to_numpy()
