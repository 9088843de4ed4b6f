"""What a run can tell of itself with no reference: how good its links are, and what to beware of."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from linking.evaluator import Evaluator
from linking.rule import Side, Transform, walk
from linking.spec import Interlink, Unfit
from linking.unfit import CALLED
from triples.verdicts import Status

QUEUED = 3  # doubtful pairs of an entity that go to review
LOOKALIKE = 50  # entities without a link, among which one is taken to pass for someone else
WEAK = 0.8  # an estimate below this is worth a warning
FEW_LINKS = 5


@dataclass(frozen=True)
class Estimates:
    precision: float
    recall: float


def estimates(pairs: pl.DataFrame, entities: int, missed: int) -> Estimates:
    """Reads the scores of a run's pairs as probabilities. `entities` counts those of the smaller side.

    The recall is that among the links of which the data shows some sign. Nothing can count the others.
    """
    links = pairs.filter(status=Status.ACCEPTED)["score"]
    unlinked = max(entities - len(links), 0)
    right = max(float(links.sum()) - min(unlinked / LOOKALIKE, 1), 0)
    others = float(pairs.filter(pl.col("status") != Status.ACCEPTED)["score"].sum()) + missed
    return Estimates(round(right / max(len(links), 1), 3), round(right / max(right + others, 1e-9), 3))


def worth_asking(ranked: pl.DataFrame, *, duplicates: bool) -> pl.Series:
    """For pairs (source and target as positions, and status), best first: which to keep.

    Links stay, and so do the best few other pairs of each entity. Among duplicates, one pair stands for all
    those between the same two groups.
    """
    link = pl.col("status") == Status.ACCEPTED
    new = pl.lit(True)
    if duplicates and ranked.height:
        from scipy.sparse.csgraph import connected_components

        first, second = ranked["source"].to_numpy(), ranked["target"].to_numpy()
        linked, size = ranked.select(link).to_series().to_numpy(), max(first.max(), second.max()) + 1
        graph = sparse.coo_array((np.ones(linked.sum()), (first[linked], second[linked])), (size, size))
        group = connected_components(graph, directed=False)[1]
        low, high = np.sort([group[first], group[second]], axis=0)
        ranked = ranked.with_columns(source=low, target=high)
        new = pl.struct("source", "target").is_first_distinct() & (pl.col("source") != pl.col("target"))
    asked = ranked.with_columns(asked=(pl.col("status") == Status.REVIEW) & new)
    few = pl.all_horizontal(pl.col("asked").cum_sum().over(end) <= QUEUED for end in ("source", "target"))
    return asked.select((pl.col("status") != Status.REVIEW) | (pl.col("asked") & few)).to_series()


def weakness(pairs: pl.DataFrame, found: Estimates, entities: int) -> list[str]:
    """Says so if the evidence is weak, and if the cardinality may be the cause."""
    links, said = (pairs["status"] == Status.ACCEPTED).sum(), []
    asked = " The doubtful pairs go to review." * (Status.REVIEW in pairs["status"])
    if links < min(FEW_LINKS, entities / 2):
        said.append(
            "The evidence is weak: few pairs or none are clearly the same. There may be no more, or they may "
            f"be described in different words.{asked}"
        )
    elif min(found.precision, found.recall) < WEAK:
        said.append(
            f"The evidence is weak: about {found.precision:.0%} of the links should be right, and they are "
            f"at most about {found.recall:.0%} of all there are.{asked}"
        )
    if pairs.filter(status=Status.OUTRANKED)["score"].sum() > max(FEW_LINKS, links / 4):
        said.append(
            "Many entities have several equally good partners. If that is as it should be, choose a "
            "cardinality that allows several links."
        )
    return said


def remarks(interlink: Interlink, evaluator: Evaluator) -> list[str]:
    """Gives what the run left out, and whether it had to cross scripts."""
    sides = {evaluator.target: Side.TARGET} | {evaluator.source: Side.SOURCE}
    said = [
        f"Resources of the {side} {CALLED[kind]} were left out: {count:,}."
        for entities, side in sides.items()
        for kind, count in entities.left_out.items()
        if count
    ]
    if skips_shared(interlink) and (
        count := evaluator.source.terms.is_in(evaluator.target.terms.implode()).sum()
    ):
        said.append(f"Resources that have the same IRI on both sides need no link, and got none: {count:,}.")
    transforms = (node for node in walk(interlink.rule.root) if isinstance(node, Transform))
    if any(("transliterate", "true") in node.params for node in transforms):
        said.append(
            "The values are in different scripts, and were compared in Latin letters. A name that was "
            "translated, or spelt by another system, may have been missed."
        )
    return said


def skips_shared(interlink: Interlink) -> bool:
    return Unfit.SHARED in interlink.source.leave_out + interlink.target.leave_out
