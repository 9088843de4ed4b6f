"""People's decisions about pairs, which overrule every run."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from linking.evaluation import PAIR, oriented
from linking.linksets import read_links
from linking.linksets.tabular import read_pairs
from linking.running import Run
from linking.spec import Cardinality, Interlink
from triples.errors import InputError
from triples.tables.converting import as_written
from triples.write import write_csv

DECISIONS = pl.Schema({"source": pl.String, "target": pl.String, "decision": pl.String})


def read_decisions(path: Path, source_base: str, target_base: str) -> pl.DataFrame:
    """source, target, decision and link_type (or null), from a review.csv with a `decision` column."""
    rows = read_pairs(path, source_base, target_base)
    if "decision" not in rows:
        raise InputError("has no column named decision. Add one, with accept, reject or unsure.", path.name)
    return rows.select(*DECISIONS, "link_type")


def read_labels(path: Path, source_base: str, target_base: str) -> pl.DataFrame:
    """Any linkset as decisions: its links are accepted, and its negative links rejected."""
    links = read_links(path, source_base=source_base, target_base=target_base)
    return links.select(
        *PAIR, decision=pl.when("positive").then(pl.lit("accept")).otherwise(pl.lit("reject"))
    )


def write_decisions(decisions: pl.DataFrame, path: Path, source_base: str, target_base: str) -> None:
    ends = as_written(pl.col("source"), source_base), as_written(pl.col("target"), target_base)
    write_csv(decisions.select(*ends, "decision"), path)


def single_ends(interlink: Interlink) -> list[str]:
    """The ends at which an entity may have one link only."""
    one_target = interlink.limit == 1 or interlink.cardinality in (
        Cardinality.ONE_TO_ONE,
        Cardinality.MANY_TO_ONE,
    )
    one_source = interlink.cardinality in (Cardinality.ONE_TO_ONE, Cardinality.ONE_TO_MANY)
    return ["source"] * one_target + ["target"] * one_source


def standing_accepts(decisions: pl.DataFrame, ends: list[str]) -> pl.DataFrame:
    """The accepted pairs, less those that a later one which stands has displaced at one of the `ends`."""
    waiting, standing = decisions.filter(decision="accept"), [decisions.clear()]
    while not waiting.is_empty():
        standing.append(waiting.filter(True, *(pl.col(end).is_last_distinct() for end in ends)))
        waiting = waiting.filter(
            bool(ends), *(~pl.col(end).is_in(standing[-1][end].implode()) for end in ends)
        )
    return pl.concat(standing)


def undirected(decisions: pl.DataFrame, like: pl.DataFrame) -> pl.DataFrame:
    """For duplicates: the last decision on each pair, whichever way round, turned as `like` has it."""
    either_way = pl.struct(low=pl.min_horizontal(PAIR), high=pl.max_horizontal(PAIR))
    return oriented(decisions.filter(either_way.is_last_distinct()), like)


def overrule(run: Run, decisions: pl.DataFrame) -> Run:
    """The run as the decisions (source, target, decision) leave it. Later decisions win.

    Its pairs gain the column `decision` and the status `rejected`, and an accepted pair that the run never
    found joins them without a score. Accepting a pair outranks its rivals. Where a decision leaves an entity
    without a link, its best remaining candidate goes to review.
    """
    if "link_type" in decisions.columns:
        decisions = decisions.filter(
            pl.col("link_type").fill_null(run.interlink.link_type) == run.interlink.link_type
        )
    if decisions.is_empty():
        return replace(run, pairs=run.pairs.with_columns(decision=pl.lit(None, pl.String)))
    decided = undirected(decisions, run.pairs) if run.report.duplicates else decisions
    decided = decided.select(DECISIONS.names()).unique(PAIR, keep="last", maintain_order=True)
    ends = single_ends(run.interlink)
    standing = standing_accepts(decided, ends)

    def shares_an_end(others: pl.DataFrame) -> pl.Expr:
        taken = (
            pl.concat(others.select(PAIR).get_columns()) if run.report.duplicates else others[end]
            for end in ends
        )
        return pl.any_horizontal(
            False, *(pl.col(end).is_in(each.implode()) for end, each in zip(ends, taken, strict=True))
        )

    held = pl.col("status").is_in(["accepted", "review"])
    status = (
        pl.when("stands")
        .then(pl.lit("accepted"))
        .when(pl.col("decision") == "reject")
        .then(pl.lit("rejected"))
        .when(shares_an_end(standing))
        .then(pl.lit("outranked"))
        .when(pl.col("decision") == "unsure")
        .then(pl.lit("review"))
        .otherwise("status")
    )
    decided = decided.join(standing.select(*PAIR, stands=True), on=PAIR, how="left", maintain_order="left")
    pairs = run.pairs.join(decided, on=PAIR, how="full", coalesce=True, maintain_order="left_right")
    pairs = pairs.with_columns(was_held=held, status=status).with_row_index("row")

    waiting = pairs.filter(pl.col("status") == "outranked", shares_an_end(pairs.filter("was_held", ~held)))
    heirs = waiting.filter(~shares_an_end(pairs.filter(held)))
    heirs = heirs.filter(True, *(pl.col(end).is_first_distinct() for end in ends))
    promoted = pl.when(pl.col("row").is_in(heirs["row"].implode())).then(pl.lit("review")).otherwise("status")
    return replace(run, pairs=pairs.with_columns(status=promoted).drop("row", "stands", "was_held"))
