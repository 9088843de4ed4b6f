"""Matching by description, from the facts of both sides to explained pairs."""

import polars as pl

from evolution.matching import PAIR, Matching
from evolution.moves import explaining
from evolution.moves.facts import with_features
from evolution.moves.judging import listed
from evolution.moves.rounds import Pool, Setting, match, named
from triples.progress import Progress, portion


def described(old: Pool, new: Pool, known: pl.DataFrame, setting: Setting, progress: Progress) -> Matching:
    outcome = match(old, new, known, setting, portion(progress, 0.3, 0.9))
    progress("Explaining matches", 0.9)
    pairs = listed(outcome.pairs).select(*PAIR, "confidence", "status", "reason", kind=pl.lit("move"))
    evidence = explaining.evidence(pairs, outcome, old, new)
    return Matching(named(pairs, old, new), evidence.lazy(), tuple(explaining.lessons(outcome)))


def pool(resources: pl.Series, stated: pl.DataFrame, changing: pl.Series) -> Pool:
    ids = resources.sort().to_frame("resource").with_row_index("id")
    facts = with_features(stated).join(ids, on="resource").drop("resource")
    return Pool(ids["resource"], facts, changing.filter(changing.is_in(facts["o"].implode())))
