"""People's decisions about pairs, which overrule every run and every linkset."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linking.evaluation import PAIR, oriented
from linking.linksets import read_links
from linking.linksets.tabular import read_pairs
from linking.running import Run
from linking.spec import Cardinality, Interlink
from triples.errors import InputError
from triples.tables.converting import as_written
from triples.verdicts import Status, Verdict
from triples.write import write_csv

DECISIONS = pl.Schema({"source": pl.String, "target": pl.String, "decision": pl.String})

Rows = NDArray[np.int64]


class FindRows(Protocol):
    """Searches one table of pairs, as a rule through an index."""

    def __call__(self, *, source: pl.Series, target: pl.Series) -> Rows:
        """Gives, in order, the numbers of the rows that have one of the sources or one of the targets."""


@dataclass(frozen=True)
class Effect:
    """Says which rows decisions drop from a table of links, and which links they add."""

    dropped: Rows
    added: pl.DataFrame  # source, target, link_type, held (false) and decided (true)

    def on(self, links: pl.DataFrame) -> Rows:
        """Gives the numbers of the rows of `links` that remain."""
        return np.delete(np.arange(links.height), self.dropped)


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
        *PAIR, decision=pl.when("positive").then(pl.lit(Verdict.ACCEPT)).otherwise(pl.lit(Verdict.REJECT))
    )


def write_decisions(decisions: pl.DataFrame, path: Path, source_base: str, target_base: str) -> None:
    ends = as_written(pl.col("source"), source_base), as_written(pl.col("target"), target_base)
    write_csv(decisions.select(*ends, "decision"), path)


def single_ends(interlink: Interlink) -> list[str]:
    """Gives the ends at which an entity may have one link only."""
    one_target = interlink.limit == 1 or interlink.cardinality in (
        Cardinality.ONE_TO_ONE,
        Cardinality.MANY_TO_ONE,
    )
    one_source = interlink.cardinality in (Cardinality.ONE_TO_ONE, Cardinality.ONE_TO_MANY)
    return ["source"] * one_target + ["target"] * one_source


def standing_accepts(decisions: pl.DataFrame, ends: list[str]) -> pl.DataFrame:
    """The accepted pairs, less those that a later one which stands has displaced at one of the `ends`."""
    waiting, standing = decisions.filter(decision=Verdict.ACCEPT), [decisions.clear()]
    while not waiting.is_empty():
        standing.append(waiting.filter(True, *(pl.col(end).is_last_distinct() for end in ends)))
        waiting = waiting.filter(
            bool(ends), *(~pl.col(end).is_in(standing[-1][end].implode()) for end in ends)
        )
    return pl.concat(standing)


def overrule(run: Run, decisions: pl.DataFrame) -> Run:
    """Gives the run as the decisions (source, target, decision, and perhaps link_type) leave it.

    Later decisions win. The run's pairs gain the column `decision` and the status `rejected`, and an accepted
    pair that the run never found joins them without a score. Accepting a pair outranks its rivals. Where a
    decision leaves an entity without a link, its best remaining candidate goes to review.
    """
    if "link_type" in decisions.columns:
        decisions = decisions.filter(
            pl.col("link_type").fill_null(run.interlink.link_type) == run.interlink.link_type
        )
    if decisions.is_empty():
        return replace(run, pairs=run.pairs.with_columns(decision=pl.lit(None, pl.String)))
    ends, duplicates = single_ends(run.interlink), run.report.duplicates
    decided = _last_decisions(decisions, run.pairs, duplicates=duplicates)
    standing = standing_accepts(decided, ends)

    def rivals(others: pl.DataFrame) -> pl.Expr:
        return _shares_an_end(others, ends, either_way=duplicates)

    held = pl.col("status").is_in([Status.ACCEPTED, Status.REVIEW])
    pairs = _ruled(run.pairs.with_columns(was_held=held), decided, standing, rivals(standing))
    pairs = pairs.with_row_index("row")
    waiting = pairs.filter(pl.col("status") == Status.OUTRANKED, rivals(pairs.filter("was_held", ~held)))
    heirs = waiting.filter(~rivals(pairs.filter(held)))
    heirs = heirs.filter(True, *(pl.col(end).is_first_distinct() for end in ends))
    promoted = (
        pl.when(pl.col("row").is_in(heirs["row"].implode())).then(pl.lit(Status.REVIEW)).otherwise("status")
    )
    return replace(run, pairs=pairs.with_columns(status=promoted).drop("row", "stands", "was_held"))


def within_reach(run: Run, decisions: pl.DataFrame, find: FindRows) -> Rows:
    """Gives the rows of the run's pairs that `overrule` needs in order to apply decisions (source, target).

    No other row can change. `find` searches the run's pairs, and may give a few rows too many.
    """
    near = decisions.select(PAIR)
    # A decision outranks its rivals, whose rivals may then go to review, unless a rival of theirs holds.
    for _ in range(3):
        rows = find(**_terms_at(near, either_way=run.report.duplicates))
        near = run.pairs.select(PAIR)[rows]
    return rows


def effect_on_links(
    links: pl.DataFrame,
    decisions: pl.DataFrame,
    *,
    ends: list[str],
    duplicates: bool,
    usual_type: str,
    dangles: Callable[[pl.DataFrame], pl.Series],
    find: FindRows,
) -> Effect:
    """Works out what the decisions (source, target, decision) do to a linkset, by the rules of `overrule`.

    `links` has source, target, link_type, `doubt` (null, or why the link awaits review) and `decided` (only
    a decision made the link, so it goes when that is undone). `find` searches them. `ends` are the
    `single_ends` of their rule, and `duplicates` says that a decision holds in both directions.

    An accepted pair that is no link yet is added, unless `dangles` marks it among pairs (source, target) as
    having an end that is gone. It replaces its source's doubted links, and takes the type of its source's
    first link, or else `usual_type`.
    """
    # No other link can change than those that share an end with a decision, or that one had made.
    rows = np.union1d(find(**_terms_at(decisions, either_way=True)), links["decided"].arg_true())
    near = links[rows].with_columns(row=rows)
    decided = _last_decisions(decisions, near, duplicates=duplicates)
    is_link = pl.struct(PAIR).is_in(near.select(PAIR).to_struct().implode())
    decided = decided.filter(is_link | ~dangles(decided))
    standing = standing_accepts(decided, ends)

    types = near.select("source", "link_type").unique("source", keep="first")
    added = standing.select(PAIR).filter(~is_link).join(types, on="source", how="left", maintain_order="left")
    added = added.with_columns(pl.col("link_type").fill_null(usual_type), held=False, decided=True)

    in_doubt = pl.col("doubt").is_not_null()
    status = pl.when(in_doubt).then(pl.lit(Status.REVIEW)).otherwise(pl.lit(Status.ACCEPTED))
    outranked = _shares_an_end(standing, ends) | (in_doubt & _shares_an_end(added, ["source"]))
    ruled = _ruled(near.with_columns(status=status), decided, standing, outranked).drop_nulls("row")
    # A link that no decision accepts stays only if the decisions leave its status as it was.
    kept = ruled.filter(pl.col("stands") | (~pl.col("decided") & (pl.col("status") == status)))
    return Effect(np.setdiff1d(rows, kept["row"]), added)


def _last_decisions(decisions: pl.DataFrame, like: pl.DataFrame, *, duplicates: bool) -> pl.DataFrame:
    """Keeps the last decision on each pair. Among duplicates, it turns a pair round as `like` has it."""
    if duplicates:
        either_way = pl.struct(low=pl.min_horizontal(PAIR), high=pl.max_horizontal(PAIR))
        decisions = oriented(decisions.filter(either_way.is_last_distinct()), like)
    return decisions.select(DECISIONS.names()).unique(PAIR, keep="last", maintain_order=True)


def _terms_at(pairs: pl.DataFrame, *, either_way: bool) -> dict[str, pl.Series]:
    """Gives the terms at each end of the pairs. With `either_way`, each end gets those of both."""
    ends = pairs.select(PAIR).to_dict()
    return dict.fromkeys(PAIR, pl.concat(ends.values())) if either_way else ends


def _shares_an_end(others: pl.DataFrame, ends: list[str], *, either_way: bool = False) -> pl.Expr:
    """Marks the pairs that have, at one of the `ends`, a term that one of the `others` has there."""
    taken = _terms_at(others, either_way=either_way)
    return pl.any_horizontal(False, *(pl.col(end).is_in(taken[end].implode()) for end in ends))


def _ruled(
    pairs: pl.DataFrame, decided: pl.DataFrame, standing: pl.DataFrame, outranked: pl.Expr
) -> pl.DataFrame:
    """Gives each pair its `decision`, whether it `stands` as accepted, and the `status` that follows.

    Decided pairs that are not among `pairs` are appended. `outranked` marks the rivals of those `standing`.
    """
    status = (
        pl.when("stands")
        .then(pl.lit(Status.ACCEPTED))
        .when(pl.col("decision") == Verdict.REJECT)
        .then(pl.lit(Status.REJECTED))
        .when(outranked)
        .then(pl.lit(Status.OUTRANKED))
        .when(pl.col("decision") == Verdict.UNSURE)
        .then(pl.lit(Status.REVIEW))
        .otherwise("status")
    )
    decided = decided.join(standing.select(*PAIR, stands=True), on=PAIR, how="left", maintain_order="left")
    pairs = pairs.join(decided, on=PAIR, how="full", coalesce=True, maintain_order="left_right")
    return pairs.with_columns(status=status)
