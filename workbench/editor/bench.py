"""Trying drafts on sample pairs."""

import threading
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import polars as pl

from linking import Coverage, Explanation, evaluate
from linking.confidence import skips_shared
from linking.entities import Entities
from linking.evaluation import PAIR, Evaluation
from linking.explaining import explain
from linking.keys import key_of
from linking.operators import AGGREGATORS
from linking.pairs import Pairs
from linking.rule import Aggregate, Side, walk
from linking.running import SYMMETRIC, TOLERANCE, status_of
from linking.spec import Interlink
from triples.verdicts import Status
from workbench.editor import sampling
from workbench.editor.drafts import Draft
from workbench.editor.reusing import Reuse
from workbench.editor.sampling import Truth
from workbench.editor.sides import End
from workbench.evaluation.models import Reference
from workbench.links import results
from workbench.links.models import Result
from workbench.review import ledger

SMALL = 10_000  # entities a side that are all used
EXTRA = 3_000  # entities a side, beside the pairs' own, when there are more

_building = threading.Lock()


@dataclass(frozen=True)
class Trial:
    shown: pl.DataFrame  # source, target, kind, key, score, status, score_before and positive
    trees: dict[str, Explanation]  # by key
    links: int
    gained: int  # since the last run
    lost: int
    figures: Evaluation | None


@dataclass(frozen=True, eq=False)
class Bench:
    reuse: Reuse
    sampled: bool  # whether its entities are only some of those selected
    undirected: bool
    pairs: pl.DataFrame  # source, target, their rows among the entities, and their status in the last run
    shown: pl.DataFrame
    truth: Truth | None

    def warm_up(self) -> None:
        """Scores the rivals that the last run's rule has stored, which the first edit would wait for."""
        if rule := self.reuse.ran:
            with self.reuse.evaluator(rule) as evaluator:
                for node in walk(rule.root):
                    if isinstance(node, Aggregate) and AGGREGATORS[node.function].against_rivals:
                        evaluator.contest(node.operands[0])

    def trial(self, link: Interlink, opened: Collection[str], prefixes: Mapping[str, str]) -> Trial:
        """`opened` has the keys of the pairs whose trees are wanted."""
        wanted = self.shown.filter(pl.col("key").is_in(list(opened)))
        assert self.reuse.pairs is not None
        with self.reuse.evaluator(link.rule) as evaluator:
            scores = evaluator.score(self.reuse.pairs)
            trees = explain(evaluator, _rows(wanted), prefixes) if wanted.height else []
        scored = self.pairs.rename({"status": "before"}).with_columns(
            pl.Series("score", scores, nan_to_null=True).round(9)
        )
        scored = scored.join(self._statuses(scored, link), on=PAIR, how="left")
        now, before = (
            pl.col("status").eq_missing(Status.ACCEPTED),
            pl.col("before").eq_missing(Status.ACCEPTED),
        )
        links = scored.filter(now)
        return Trial(
            self.shown.join(scored.select(*PAIR, "score", "status"), on=PAIR, maintain_order="left"),
            dict(zip(wanted["key"], trees, strict=True)),
            links.height,
            scored.filter(now, ~before).height,
            scored.filter(~now, before).height,
            evaluate(links, self.truth.links, self.truth.coverage) if self.truth else None,
        )

    def _statuses(self, scored: pl.DataFrame, link: Interlink) -> pl.DataFrame:
        good, rows = scored.filter(pl.col("score") >= link.verify - TOLERANCE), ["source_row", "target_row"]
        if skips_shared(link):
            good = good.filter(pl.col("source") != pl.col("target"))
        ranked = good.select("score", source="source_row", target="target_row")
        if self.undirected:
            ranked = good.select("score", source=pl.min_horizontal(rows), target=pl.max_horizontal(rows))
        status = status_of(ranked, link, duplicates=self.undirected)
        return good.with_columns(status=status).select(*PAIR, "status")


def _rows(pairs: pl.DataFrame) -> Pairs:
    return Pairs(*(pairs[f"{end}_row"].to_numpy().astype(np.int64) for end in PAIR))


def counterpart(link: Interlink, position: int, found: list[Result]) -> Result | None:
    """A run's result for the interlink: by its id or, in case that was changed, by its position."""
    named = [each for each in found if each.interlink.id == link.id]
    return next(iter(named or found[position : position + 1]), None)


def bench_for(draft: Draft) -> Bench:
    result = counterpart(draft.link, draft.position, draft.latest.task.latest_results())
    reference, coverage, decided = None, "", 0
    if result and result.link_type == draft.link.link_type:
        reference = result.ledger.references.first()
        coverage, decided = (reference.coverage, 0) if reference else ("", ledger.revision(result.ledger_id))
    source, target = map(draft.end, Side)
    with _building:
        return _bench(source, target, draft.link.link_type in SYMMETRIC, result, reference, coverage, decided)


@lru_cache(maxsize=2)
def _bench(
    source: End,
    target: End,
    symmetric: bool,
    result: Result | None,
    reference: Reference | None,
    coverage: str,
    decided: int,
) -> Bench:
    truth = None
    if reference:
        truth = Truth(reference.name, reference.links(), Coverage(coverage))
    elif result and decided and (decisions := ledger.as_reference(result.ledger_id)).height:
        truth = Truth(
            f"{decisions.height:,} decision{'s' * (decisions.height > 1)}", decisions, Coverage.PAIRS
        )
    left, right = source.entities, target.entities
    same = left.data is right.data and left.terms.equals(right.terms)
    run = results.load(result).run if result else None
    pairs, truth = sampling.pool(
        source, target, run.pairs if run else sampling.NO_RUN, truth, same and symmetric
    )

    learned = run.learned if run and result and _ran_on(result, source, target) else {}
    sampled = max(len(left), len(right)) > SMALL
    if sampled:
        left = _some(left, pl.concat([pairs[end] for end in PAIR]) if same else pairs["source"])
        right = _some(right, pairs["target"])
    right = left if same else right
    for end, entities in zip(PAIR, (left, right), strict=True):
        pairs = pairs.join(
            entities.terms.to_frame(end).with_row_index(f"{end}_row"), on=end, maintain_order="left"
        )
    rows = _rows(pairs)
    reuse, before = Reuse(left, right, rows, run.interlink.rule if run else None, learned), pairs
    if reuse.ran:
        with reuse.evaluator(reuse.ran) as evaluator:
            before = pairs.with_columns(pl.Series("score", evaluator.score(rows), nan_to_null=True))
    shown = sampling.mix(before, truth, run.interlink.accept if run else 1)
    shown = shown.join(
        before.drop("status").rename({"score": "score_before"}), on=PAIR, maintain_order="left"
    )
    if truth:
        stated = truth.links.select(*PAIR, "positive").unique(PAIR)
        shown = shown.join(stated, on=PAIR, how="left", maintain_order="left")
        if truth.coverage is Coverage.COMPLETE:
            shown = shown.with_columns(pl.col("positive").fill_null(False))
    else:
        shown = shown.with_columns(positive=None)
    keys = [key_of(*ends) for ends in shown.select(PAIR).iter_rows()]
    shown = shown.with_columns(key=pl.Series(keys, dtype=pl.String))
    return Bench(reuse, sampled, same and symmetric, pairs, shown, truth)


def _ran_on(result: Result, source: End, target: End) -> bool:
    link = result.interlink
    ran = (result.source, link.source, result.target, link.target)
    return ran == (source.version, source.selection, target.version, target.selection)


def _some(entities: Entities, needed: pl.Series) -> Entities:
    if len(entities) <= SMALL:
        return entities
    return Entities(
        entities.data, pl.concat([needed, sampling.seeded(entities.terms, EXTRA)]).unique().sort()
    )
