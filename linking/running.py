"""Running an interlink: entities, candidates, scores, and then the links that it keeps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from linking import cardinality
from linking.candidates import Plan, estimate_missed, plan
from linking.diagnosis import why_no_links
from linking.entities import Data, choose
from linking.evaluator import Evaluator, Pairs
from linking.spec import SAME_AS, Interlink
from triples.progress import Progress, portion, silent
from triples.terms import OWL, SKOS

# Within one dataset, these links say the same in both directions.
SYMMETRIC = {SAME_AS, f"<{OWL}equivalentClass>", f"<{SKOS}exactMatch>", f"<{SKOS}closeMatch>"}

# A mean of scores that all equal the threshold can come out a hair below it.
TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class RunReport:
    sources: int = 0
    targets: int = 0
    pairs_possible: int = 0
    pairs_compared: int
    method: str  # how candidates were chosen
    lossless: bool
    duplicates: bool = False  # one set of entities and a symmetric link type, so that a pair has no direction
    estimated_missed: int | None = None  # from a sample scored in full, if links may have been lost
    best_score: float | None = None
    why_no_links: tuple[str, ...] = ()


@dataclass(frozen=True)
class Run:
    interlink: Interlink
    # source, target, score and status, best first: every pair found at or above the verify threshold.
    # The status is accepted, review, or outranked for one that the limit or the cardinality left out.
    pairs: pl.DataFrame
    report: RunReport
    learned: dict[str, pl.DataFrame] = field(default_factory=dict)

    @property
    def links(self) -> pl.DataFrame:
        return self.pairs.filter(status="accepted").drop("status")

    @property
    def review(self) -> pl.DataFrame:
        return self.pairs.filter(status="review").drop("status")


def evaluator_for(interlink: Interlink, source: Data, target: Data, prefixes: Mapping[str, str]) -> Evaluator:
    """The rule on the entities that the interlink selects. Equal selections share their entities."""
    left, right = choose(source, interlink.source, prefixes), choose(target, interlink.target, prefixes)
    return Evaluator(
        interlink.rule, left, left if source is target and left.terms.equals(right.terms) else right
    )


def run(interlink: Interlink, evaluator: Evaluator, progress: Progress = silent) -> Run:
    """Find the interlink's links. With the same data on both sides, it finds duplicates."""
    progress("Choosing candidates", 0)
    candidates = plan(evaluator, interlink.verify - TOLERANCE, interlink.prematching)
    scored, compared, best = score_all(evaluator, candidates, interlink.verify, portion(progress, 0.2, 0.85))
    missed = None
    if not candidates.lossless:
        progress("Estimating the links missed", 0.85)
        missed = _missed(evaluator, interlink, scored)

    progress("Choosing links", 0.95)
    how = RunReport(
        pairs_compared=compared,
        method=candidates.method,
        lossless=candidates.lossless,
        estimated_missed=missed,
        best_score=best,
    )
    return conclude(interlink, evaluator, scored, how)


def conclude(interlink: Interlink, evaluator: Evaluator, scored: pl.DataFrame, how: RunReport) -> Run:
    """From the scored pairs, as positions, to a run. `how` says how they were found."""
    pairs = _decide(scored, interlink, evaluator)
    sources, targets = len(evaluator.source), len(evaluator.target)
    linked = not pairs.filter(status="accepted").is_empty()
    report = replace(
        how,
        sources=sources,
        targets=targets,
        pairs_possible=sources * targets - _overlap(evaluator),
        duplicates=finds_duplicates(interlink, evaluator),
        why_no_links=() if linked else why_no_links(interlink, evaluator, how.best_score),
    )
    return Run(interlink, pairs, report, evaluator.learned)


def finds_duplicates(interlink: Interlink, evaluator: Evaluator) -> bool:
    return evaluator.source is evaluator.target and interlink.link_type in SYMMETRIC


def _overlap(evaluator: Evaluator) -> int:
    """The number of entities that are on both sides of one dataset."""
    source, target = evaluator.source, evaluator.target
    return int(source.terms.is_in(target.terms.implode()).sum()) if source.data is target.data else 0


def score_all(
    evaluator: Evaluator, candidates: Plan, verify: float, progress: Progress
) -> tuple[pl.DataFrame, int, float | None]:
    kept = [pl.DataFrame(schema={"source": pl.Int64, "target": pl.Int64, "score": pl.Float64})]
    compared, best = 0, -np.inf
    for batch in candidates.batches():
        progress("Scoring pairs", min(compared / max(candidates.expected, 1), 1))
        pairs = evaluator.without_selves(batch)
        scores = evaluator.score(pairs)
        compared += len(pairs)
        best = np.fmax.reduce(scores, initial=best)
        good = scores >= verify - TOLERANCE
        kept.append(
            pl.DataFrame([pairs.source[good], pairs.target[good], scores[good]], kept[0].schema, orient="col")
        )
    return pl.concat(kept), compared, float(best) if np.isfinite(best) else None


def _missed(evaluator: Evaluator, interlink: Interlink, scored: pl.DataFrame) -> int:
    found = Pairs(scored["source"].to_numpy(), scored["target"].to_numpy())
    return round(estimate_missed(evaluator, interlink.accept - TOLERANCE, found).missed)


def status_of(ranked: pl.DataFrame, interlink: Interlink, *, duplicates: bool) -> pl.Expr:
    """Outranked, accepted or review, for each of the pairs that reach the verify threshold."""
    return (
        pl.when(~pl.lit(cardinality.keep(ranked, interlink, duplicates=duplicates)))
        .then(pl.lit("outranked"))
        .when(pl.col("score") >= interlink.accept - TOLERANCE)
        .then(pl.lit("accepted"))
        .otherwise(pl.lit("review"))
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
    return scored.with_columns(
        source=evaluator.source.terms.gather(scored["source"]),
        target=evaluator.target.terms.gather(scored["target"]),
        status=status_of(ranked, interlink, duplicates=duplicates),
    )
