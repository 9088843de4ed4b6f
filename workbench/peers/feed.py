"""The target's numbered changes: appending them, reading them, and telling subscribers."""

import json
import uuid
from collections.abc import Iterator

import polars as pl
from django.db import transaction

import evolution
from triples.blanks.labelling import COMPONENT
from triples.errors import InputError
from triples.terms import SPO, unbracket
from triples.verdicts import Verdict
from triples.write import write_parquet
from workbench.changes import results
from workbench.changes.comparing import comparison_of
from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset
from workbench.peers import outbox
from workbench.peers.messages import MAX_PAGE, MOVES, Change, ChangeNotification, GetChanges
from workbench.peers.models import Batch, Feed, table
from workbench.review import ledger

PAGE_BYTES = 2 << 20  # of triples; one change may exceed it
MOVE = ["old", "new"]
KEY = ["type", *MOVE]
NO_TRIPLES = pl.lit([], pl.List(pl.String))


def feed_of(dataset: Dataset) -> Feed:
    """A new feed starts from the dataset's first version."""
    if not (versions := dataset.sequence()):
        raise InputError(f"{dataset} has no version yet.")
    return Feed.objects.get_or_create(dataset=dataset, defaults={"version": versions[0]})[0]


def advance(feed: Feed) -> None:
    """Number whatever has been compared or decided since the last time."""
    while (comparison := _next_comparison(feed)) and comparison.run and not comparison.unconfirmed_loss:
        _append(feed, _changes(results.load(comparison).found), comparison, "")
    batches = feed.batches.exclude(comparison=None).select_related("comparison")
    comparisons = [batch.comparison for batch in batches if batch.comparison]
    stamp = json.dumps([ledger.revision(feed.dataset.ledger_id), *(each.run for each in comparisons)])
    if comparisons and stamp != feed.stamp:
        _append(feed, _corrections(feed, comparisons), None, stamp)


def _next_comparison(feed: Feed) -> Comparison | None:
    """Towards the newest version. If ours was withdrawn, that can be a step back."""
    versions = feed.dataset.sequence()
    ahead = versions[versions.index(feed.version) + 1 :] if feed.version in versions else versions[-1:]
    return comparison_of(feed.version, ahead[0]) if ahead else None


def _changes(found: evolution.Comparison) -> pl.DataFrame:
    line, operation = pl.concat_str(*SPO, pl.lit("."), separator=" "), pl.col("operation")
    sides = {side: line.filter(operation == side).sort() for side in ("removed", "added")}
    triples, unowned = found.triples(), pl.col("type").is_in(["anonymous", "ignored"])
    owned = (
        found.changes.lazy()
        .select(KEY)
        .join(triples.filter(~unowned).group_by(KEY).agg(**sides), on=KEY, how="left", nulls_equal=True)
        .with_columns(pl.col(*sides).fill_null(NO_TRIPLES))
        .sort(KEY)
    )
    others = triples.filter(unowned).group_by(group=pl.coalesce(COMPONENT, "s")).agg(**sides).sort("group")
    return pl.concat([owned, others.select(*sides, type=pl.lit("other"))], how="diagonal").collect()


def _corrections(feed: Feed, comparisons: list[Comparison]) -> pl.DataFrame:
    """Where today's moves differ from those announced. They carry no triples, since the data is the same."""
    said = _log(feed).filter(pl.col("type").is_in([*MOVES, "unmoved"])).select(KEY).collect()
    said = said.unique(MOVE, keep="last")
    announced = said.filter(pl.col("type") != "unmoved")
    moves = pl.concat(results.load(each).found.moves.select(KEY) for each in comparisons).unique(MOVE)
    # A source compares its own copy, so it also needs the rejections of pairs that were never announced.
    rejected = (
        ledger.standing(feed.dataset.ledger_id)
        .filter(decision=Verdict.REJECT)
        .select(old="source", new="target")
    )
    doubted = pl.concat([announced.select(MOVE), rejected.join(said, on=MOVE, how="anti")])
    retracted = doubted.join(moves, on=MOVE, how="anti").select(pl.lit("unmoved").alias("type"), *MOVE)
    both = pl.concat([retracted.sort(MOVE), moves.join(announced, on=MOVE, how="anti").sort(MOVE)])
    return both.with_columns(removed=NO_TRIPLES, added=NO_TRIPLES)


def _log(feed: Feed, first: int = 1) -> pl.LazyFrame:
    batches = feed.batches.filter(last__gte=first, first__lte=feed.latest)
    return pl.concat(batch.changes() for batch in batches)


def _append(feed: Feed, changes: pl.DataFrame, comparison: Comparison | None, stamp: str) -> None:
    batch = Batch(feed=feed, comparison=comparison, key=uuid.uuid4().hex)
    batch.first, batch.last = feed.latest + 1, feed.latest + changes.height
    size = pl.sum_horizontal(pl.col("removed", "added").list.join("").str.len_bytes()).cast(pl.Int64)
    numbered = changes.with_columns(sequence=pl.int_range(pl.len()) + batch.first, size=size)
    path, worth_keeping = table(feed.dataset.project, batch.key), bool(comparison or changes.height)
    if worth_keeping:
        write_parquet(numbered, path)
    with transaction.atomic():
        unchanged = Feed.objects.filter(pk=feed.pk, latest=feed.latest, version=feed.version)
        version = comparison.new if comparison else feed.version
        ours = unchanged.update(latest=batch.last, version=version, stamp=stamp)
        feed.refresh_from_db()
        if not ours:  # someone else was quicker
            path.unlink(missing_ok=True)
        elif worth_keeping:
            batch.save()
            _notify(feed, numbered)


def _notify(feed: Feed, changes: pl.DataFrame) -> None:
    for grant in feed.grants.filter(revoked=False).exclude(outbox__url=""):
        watched = grant.links()["watch"].explode().drop_nulls().unique().implode()
        for page in _pages(changes.filter(pl.any_horizontal(pl.col(MOVE).is_in(watched)))):
            outbox.queue(grant.outbox, _notification(feed, page))


def _pages(changes: pl.DataFrame) -> Iterator[pl.DataFrame]:
    while changes.height:
        page = changes.head(MAX_PAGE).filter(pl.col("size").cum_sum() - pl.col("size") < PAGE_BYTES)
        yield page
        changes = changes.slice(page.height)


def changes_for(feed: Feed, question: GetChanges) -> ChangeNotification:
    if question.first > feed.latest + 1:
        raise InputError(f"The latest change is number {feed.latest}, so none can start at {question.first}.")
    if question.first > feed.latest:
        return _notification(feed, None)
    rows = _log(feed, question.first).filter(
        pl.col("sequence").is_between(question.first, question.last or feed.latest)
    )
    if question.type:
        rows = rows.filter(pl.col("type").is_in(question.type))
    limit = min(question.limit, MAX_PAGE)
    found = rows.head(limit + 1).collect()
    page = next(_pages(found.head(limit)), found)
    return _notification(feed, page, found["sequence"][page.height] if found.height > page.height else None)


def _notification(feed: Feed, page: pl.DataFrame | None, following: int | None = None) -> ChangeNotification:
    iris = (unbracket(pl.col(end)).alias(end) for end in MOVE)
    columns = [pl.col("sequence", "type"), *iris, pl.col("removed", "added")]
    changes = tuple(
        Change(sequence, kind, old, new, tuple(removed), tuple(added))
        for sequence, kind, old, new, removed, added in ([] if page is None else page.select(columns).rows())
    )
    version = feed.version
    return ChangeNotification(
        feed.latest, version.name.strip() or None, version.report["triples"], following, changes
    )
