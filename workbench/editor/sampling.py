"""The pairs that a draft is tried on. They depend on the data and the last run, and never on the draft."""

from dataclasses import dataclass

import polars as pl

from linking.candidates.batching import best_matches
from linking.entities import Entities
from linking.evaluation import PAIR, Coverage, evaluate, oriented
from triples.nearest import trigram_vectors
from triples.terms import fold
from triples.verdicts import Status
from workbench.editor.sides import End

SOURCES = 3_000  # entities whose pairs are scored
TARGETS = 50_000  # entities among which look-alikes are sought
LOOKALIKES = 2  # for each source entity
FROM_RUN = 4  # for each source entity
SHOWN = 15

SCORE, STATUS = pl.col("score"), pl.col("status")
NO_RUN = pl.DataFrame(
    schema={"source": pl.String, "target": pl.String, "score": pl.Float64, "status": pl.String}
)


@dataclass(frozen=True)
class Truth:
    name: str
    links: pl.DataFrame  # source, target and positive
    coverage: Coverage


def pool(
    source: End, target: End, ran: pl.DataFrame, truth: Truth | None, undirected: bool
) -> tuple[pl.DataFrame, Truth | None]:
    """Pairs, with their score and status in the last run, and the part of the truth that is about them."""
    known = (truth.links if truth else NO_RUN).select(PAIR)
    partial = truth is not None and truth.coverage is not Coverage.COMPLETE
    # A partial truth judges only its own entities. A complete one judges the run's as well.
    first = known["source"] if partial else pl.concat([known["source"], ran["source"]])
    terms = source.entities.terms
    first = first.filter(first.is_in(terms.implode())).unique().sort().shuffle(0)
    chosen = pl.concat([first, seeded(terms, SOURCES)]).unique(maintain_order=True).head(SOURCES)

    best = ran.filter((STATUS == Status.ACCEPTED) | (pl.int_range(pl.len()).over("source") < FROM_RUN))
    pairs = pl.concat([best.select(PAIR), known, _lookalikes(source, chosen, target)]).filter(
        pl.col("source").is_in(chosen.implode()), pl.col("target").is_in(target.entities.terms.implode())
    )
    if source.entities.data is target.entities.data:
        pairs = pairs.filter(pl.col("source") != pl.col("target"))
    ends = (
        [pl.min_horizontal(PAIR).alias("low"), pl.max_horizontal(PAIR).alias("high")] if undirected else PAIR
    )
    pairs = pairs.filter(pl.struct(ends).is_first_distinct())
    if truth:
        links = truth.links
        if chosen.len() < terms.len():
            links = links.filter(pl.col("source").is_in(chosen.implode()))
        truth = Truth(truth.name, oriented(links, pairs) if undirected else links, truth.coverage)
    return pairs.join(ran.select(NO_RUN.columns), on=PAIR, how="left", maintain_order="left"), truth


def seeded(terms: pl.Series, count: int) -> pl.Series:
    return terms if terms.len() <= count else terms.sample(count, seed=0)


def _lookalikes(source: End, chosen: pl.Series, target: End) -> pl.DataFrame:

    def texts(end: End, terms: pl.Series) -> pl.Series:
        entities = Entities(end.entities.data, terms)
        values = pl.DataFrame({str(n): entities.values(each.path) for n, each in enumerate(end.telling[:3])})
        return values.select(fold(pl.concat_list(pl.all()).list.join(" ").str.head(200))).to_series()

    if not (source.paths and target.paths):
        return NO_RUN.select(PAIR)
    targets = seeded(target.entities.terms, TARGETS)
    itself = source.entities.data is target.entities.data
    vectors = trigram_vectors(texts(source, chosen), texts(target, targets))
    found = best_matches(*vectors, LOOKALIKES + itself, 100_000_000)
    return pl.DataFrame({"source": chosen.gather(found.source), "target": targets.gather(found.target)})


def mix(pairs: pl.DataFrame, truth: Truth | None, accept: float) -> pl.DataFrame:
    """The few to show, each with its `kind`. `score` is by the last run's rule, if there was a run."""
    kept, found = (
        STATUS.is_in([Status.ACCEPTED, Status.REVIEW]).fill_null(False),
        pairs.filter(status=Status.ACCEPTED),
    )
    kinds = {}
    if truth:
        judged = evaluate(found, truth.links, truth.coverage)
        kinds["Wrong in the last run"] = judged.incorrect.sample(fraction=1, shuffle=True, seed=0)
        missed = pairs.join(judged.missing, on=PAIR, how="semi", maintain_order="left")
        kinds["Missing from the last run"] = missed.sample(fraction=1, shuffle=True, seed=0)
    kinds["Sure links"] = found.filter(SCORE.ge(SCORE.median())).sample(fraction=1, shuffle=True, seed=0)
    kinds["Borderline"] = pairs.filter(kept).sort((SCORE - accept).abs(), maintain_order=True)
    others = pairs.filter(~kept).sort("score", descending=True, nulls_last=True, maintain_order=True)
    kinds["Near misses" if pairs.select(kept.any()).item() else "Look-alikes"] = others

    shown = pairs.select(*PAIR, kind=pl.lit("")).clear()
    filled = {kind: rows for kind, rows in kinds.items() if not rows.is_empty()}
    for kind, rows in filled.items():
        fresh = rows.join(shown, on=PAIR, how="anti", maintain_order="left").unique(
            "source", maintain_order=True
        )
        shown = pl.concat([shown, fresh.head(SHOWN // len(filled)).select(*PAIR, kind=pl.lit(kind))])
    return shown
