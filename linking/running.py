"""Running an interlink: entities, candidates, scores, and then the links that it keeps.

A run is `prepare`, `score_part` for each of any number of parts, and `combine`. They may happen in different
processes, each with an evaluator of its own that is given what the first one `learned`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import polars as pl

from linking import cardinality, confidence, rivals
from linking.candidates import Plan, estimate_missed, plan
from linking.diagnosis import why_no_links
from linking.entities import Data, choose
from linking.evaluator import Evaluator, gives_probability, needs_rivals
from linking.operators.bags import threaded
from linking.operators.declaration import Floats
from linking.pairs import Pairs
from linking.rule import Aggregate, Score
from linking.spec import SAME_AS, Cardinality, Interlink
from triples.progress import Progress, portion, silent
from triples.terms import OWL, SKOS
from triples.verdicts import Status

# Within one dataset, these links say the same in both directions.
SYMMETRIC = {SAME_AS, f"<{OWL}equivalentClass>", f"<{SKOS}exactMatch>", f"<{SKOS}closeMatch>"}

# A mean of scores that all equal the threshold can come out a hair below it.
TOLERANCE = 1e-9

SCORED = pl.Schema({"source": pl.Int64, "target": pl.Int64, "score": pl.Float64})


@dataclass(frozen=True, kw_only=True)
class RunReport:
    """A report says how a run chose its candidates, and what it can tell of its own result."""

    sources: int = 0
    targets: int = 0
    pairs_possible: int = 0
    pairs_compared: int
    method: str  # how candidates were chosen
    lossless: bool
    duplicates: bool = False  # one set of entities and a symmetric link type, so that a pair has no direction
    estimated_missed: int | None = None  # if links may have been lost, and a sample can tell
    best_score: float | None = None
    why_no_links: tuple[str, ...] = ()
    # If the rule's scores are probabilities, as a suggested rule's are. With no links, both are 0.
    estimated_precision: float | None = None
    estimated_recall: float | None = None
    warnings: tuple[str, ...] = ()  # that the evidence is weak, or that something was left out


@dataclass(frozen=True)
class Run:
    """A run holds the pairs that one interlink found, how it found them, and what its rule learned."""

    interlink: Interlink
    # source, target, score and status, best first: every pair found at or above the verify threshold.
    # The status is accepted, review, or outranked for one that the limit or the cardinality left out.
    pairs: pl.DataFrame
    report: RunReport
    learned: dict[str, pl.DataFrame] = field(default_factory=dict)

    @property
    def links(self) -> pl.DataFrame:
        return self.pairs.filter(status=Status.ACCEPTED).drop("status")

    @property
    def triples(self) -> pl.DataFrame:
        """Gives the links as a table of triples."""
        return self.links.select(s="source", p=pl.lit(self.interlink.link_type), o="target")

    @property
    def review(self) -> pl.DataFrame:
        return self.pairs.filter(status=Status.REVIEW).drop("status")


@dataclass(frozen=True)
class Scored:
    """What scoring some candidates gave."""

    pairs: pl.DataFrame  # source and target, as positions, and score: those that are still in the running
    compared: int
    best: float | None


def evaluator_for(interlink: Interlink, source: Data, target: Data, prefixes: Mapping[str, str]) -> Evaluator:
    """Gives the rule on the entities that the interlink selects. Equal selections share their entities."""
    ends = (
        partial(choose, source, interlink.source, prefixes),
        partial(choose, target, interlink.target, prefixes),
    )
    left, right = (end() for end in ends) if source is target else threaded(lambda end: end(), ends)
    return Evaluator(
        interlink.rule, left, left if source is target and left.terms.equals(right.terms) else right
    )


def run(interlink: Interlink, evaluator: Evaluator, progress: Progress = silent) -> Run:
    """Find the interlink's links. With the same data on both sides, it finds duplicates."""
    progress("Choosing candidates", 0)
    candidates = prepare(interlink, evaluator)
    scored = score_part(interlink, evaluator, candidates, progress=portion(progress, 0.3, 0.8))
    return combine(interlink, evaluator, candidates, [scored], portion(progress, 0.8, 1))


def prepare(interlink: Interlink, evaluator: Evaluator) -> Plan:
    """Gives the candidates. The evaluator learns what every part needs to know of the whole data."""
    candidates = plan(
        evaluator, interlink.verify - TOLERANCE, interlink.prematching, accept=interlink.accept - TOLERANCE
    )
    if len(evaluator.source) and len(evaluator.target):
        evaluator.learn(_contested(interlink, candidates) or interlink.rule.root)
    return candidates


def _contested(interlink: Interlink, candidates: Plan) -> Score | None:
    """The operand of a lead at the root. The parts score that, since rivals are known only from them all."""
    root = interlink.rule.root
    if candidates.contenders and isinstance(root, Aggregate) and needs_rivals(root):
        return root.operands[0]
    return None


def score_part(
    interlink: Interlink,
    evaluator: Evaluator,
    candidates: Plan,
    number: int = 0,
    parts: int = 1,
    progress: Progress = silent,
) -> Scored:
    contested = _contested(interlink, candidates)
    done: list[Scored] = []
    for batch in candidates.index.part(number, parts).batches():
        progress("Scoring pairs", min(sum(each.compared for each in done) * parts / candidates.expected, 1))
        pairs = evaluator.without_selves(batch)
        done.append(
            _scored(pairs, evaluator.score(pairs, contested), None if contested else interlink.verify)
        )
    return _joined(done)


def _scored(pairs: Pairs, scores: Floats, least: float | None) -> Scored:
    kept = slice(None) if least is None else scores >= least - TOLERANCE
    table = pl.DataFrame([pairs.source[kept], pairs.target[kept], scores[kept]], SCORED, orient="col")
    best = np.fmax.reduce(scores, initial=-np.inf)
    return Scored(table, len(pairs), float(best) if np.isfinite(best) else None)


def _joined(parts: Sequence[Scored]) -> Scored:
    return Scored(
        pl.concat([pl.DataFrame(schema=SCORED), *(part.pairs for part in parts)]),
        sum(part.compared for part in parts),
        max((part.best for part in parts if part.best is not None), default=None),
    )


def _positions(scored: Scored) -> Pairs:
    return Pairs(scored.pairs["source"].to_numpy(), scored.pairs["target"].to_numpy())


def combine(
    interlink: Interlink,
    evaluator: Evaluator,
    candidates: Plan,
    parts: Sequence[Scored],
    progress: Progress = silent,
) -> Run:
    """Gives the run, from all its parts in their order."""
    scored, missed = _joined(parts), candidates.missed
    if contested := _contested(interlink, candidates):
        progress("Weighing pairs against their rivals", 0)
        pairs, _ = evaluator.remember(contested, _positions(scored), scored.pairs["score"].to_numpy())
        scored = _scored(pairs, evaluator.score(pairs), interlink.verify)
    if (root := rivals.grouping(interlink.rule)) and scored.compared:
        # Groups are also joined by pairs that were no candidates, and the links must connect them all.
        more = rivals.group_pairs(evaluator, root)
        more = more[~np.isin(more.codes(), _positions(scored).codes())]
        scored = _joined(
            [scored, replace(_scored(more, evaluator.score(more), interlink.verify), compared=0)]
        )
    if not candidates.lossless and missed is None:
        progress("Estimating the links missed", 0.3)
        to_one = interlink.cardinality in (Cardinality.ONE_TO_ONE, Cardinality.MANY_TO_ONE)
        estimate = estimate_missed(
            evaluator,
            interlink.accept - TOLERANCE,
            _positions(scored),
            limit=1 if to_one else interlink.limit,
        )
        missed = round(estimate.missed) if estimate else None

    progress("Choosing links", 0.7)
    how = RunReport(
        pairs_compared=scored.compared,
        method=candidates.method,
        lossless=candidates.lossless,
        estimated_missed=missed,
        best_score=scored.best,
    )
    return conclude(interlink, evaluator, scored.pairs, how)


def conclude(interlink: Interlink, evaluator: Evaluator, scored: pl.DataFrame, how: RunReport) -> Run:
    """From the scored pairs, as positions, to a run. `how` says how they were found."""
    pairs = _decide(scored, interlink, evaluator)
    sources, targets = len(evaluator.source), len(evaluator.target)
    linked = not pairs.filter(status=Status.ACCEPTED).is_empty()
    report = replace(
        how,
        sources=sources,
        targets=targets,
        pairs_possible=sources * targets - _overlap(evaluator),
        duplicates=finds_duplicates(interlink, evaluator),
        why_no_links=() if linked else why_no_links(interlink, evaluator, how.best_score),
        warnings=tuple(confidence.remarks(interlink, evaluator)),
    )
    if gives_probability(interlink.rule.root):
        fewer = min(sources, targets) // (1 + report.duplicates)
        found = confidence.estimates(pairs, fewer, how.estimated_missed or 0)
        report = replace(
            report,
            estimated_precision=found.precision,
            estimated_recall=found.recall,
            warnings=(*confidence.weakness(pairs, found, fewer), *report.warnings),
        )
    return Run(interlink, pairs, report, evaluator.learned)


def finds_duplicates(interlink: Interlink, evaluator: Evaluator) -> bool:
    return evaluator.source is evaluator.target and interlink.link_type in SYMMETRIC


def _overlap(evaluator: Evaluator) -> int:
    """Gives the number of entities that are on both sides of one dataset."""
    source, target = evaluator.source, evaluator.target
    return int(source.terms.is_in(target.terms.implode()).sum()) if source.data is target.data else 0


def status_of(ranked: pl.DataFrame, interlink: Interlink, *, duplicates: bool) -> pl.Expr:
    """Outranked, accepted or review, for each of the pairs that reach the verify threshold."""
    return (
        pl.when(~pl.lit(cardinality.keep(ranked, interlink, duplicates=duplicates)))
        .then(pl.lit(Status.OUTRANKED))
        .when(pl.col("score") >= interlink.accept - TOLERANCE)
        .then(pl.lit(Status.ACCEPTED))
        .otherwise(pl.lit(Status.REVIEW))
    )


def _decide(scored: pl.DataFrame, interlink: Interlink, evaluator: Evaluator) -> pl.DataFrame:
    scored = scored.with_columns(pl.col("score").round(9))
    scored = ranked = scored.sort("score", "source", "target", descending=[True, False, False])
    duplicates = finds_duplicates(interlink, evaluator)
    if duplicates:
        # A rule need not be symmetric, so each pair keeps its better direction.
        both = pl.col("source", "target")
        ends = [pl.min_horizontal(both).alias("source"), pl.max_horizontal(both).alias("target")]
        scored = scored.filter(pl.struct(ends).is_first_distinct())
        ranked = scored.with_columns(ends)
    ranked = ranked.with_columns(status=status_of(ranked, interlink, duplicates=duplicates))
    pairs = scored.with_columns(
        source=evaluator.source.terms.gather(scored["source"]),
        target=evaluator.target.terms.gather(scored["target"]),
        status=ranked["status"],
    )
    if gives_probability(interlink.rule.root):
        pairs = pairs.filter(confidence.worth_asking(ranked, duplicates=duplicates))
    return pairs.filter(pl.col("source") != pl.col("target")) if confidence.skips_shared(interlink) else pairs
