"""Release notes in Markdown, and the words that they share with the HTML report."""

from pathlib import Path

import polars as pl

from evolution.classify import CLASSES
from evolution.edits import edits
from evolution.exports.release import Release, write_parts
from triples.reading import count
from triples.tables.converting import as_written
from triples.terms import Table, is_iri, local_name, text

# Notes list this many resources of a class, and this many repeated edits.
LISTED = 200
LISTED_EDITS = 30


def labelled(release: Release) -> pl.DataFrame:
    """The changes with a `label`, their IRIs as people write them (`was`, `now`), and a `remark`."""
    catalogue = release.catalogue
    if catalogue is None:
        catalogue = pl.LazyFrame(schema={"resource": pl.String, "label": pl.String})
    kind, old, new = pl.col("type"), pl.col("old"), pl.col("new")
    changes = release.comparison.changes.with_columns(
        resource=pl.when(kind == "removed").then(old).otherwise(new),
        was=as_written(old, release.base),
        now=as_written(pl.when(new.ne_missing(old)).then(new), release.base),
    )
    labels = (
        catalogue.select("resource", "label")
        .filter(pl.col("resource").is_in(changes["resource"].implode()))
        .drop_nulls()
        .unique("resource", keep="last")
    )
    remark = pl.concat_str(
        pl.when("deprecated").then(pl.lit("deprecated")),
        pl.when(kind == "removed", new.is_not_null()).then(pl.lit("merged")),
        pl.format("split into {}", pl.col("successors").list.len()),
        pl.when("follows_move").then(pl.lit("only follows a move")),
        separator=", ",
        ignore_nulls=True,
    )
    return (
        changes.join(labels.collect(), on="resource", how="left")
        .with_columns(
            pl.col("label").fill_null(local_name(pl.col("resource"))), remark=remark.replace("", None)
        )
        .sort("follows_move", pl.col("label").str.to_lowercase(), "old", "new")
    )


def repeated_edits(release: Release) -> pl.DataFrame:
    """The commonest, each as a `sentence`."""
    kind = pl.col("kind")
    before, after = (
        pl.when(is_iri(term)).then(local_name(term)).otherwise(text(term)).replace("", "nothing")
        for term in (pl.col("before"), pl.col("after"))
    )
    values = pl.coalesce(
        pl.format("from “{}” to “{}”", before, after),
        pl.when(kind == "replaced").then(pl.format("by {}", after)),
        pl.format("(“{}”)", pl.coalesce(before, after)),
    )
    size = pl.format("on {} resources", pl.col("resources").list.len())
    sentence = pl.concat_str(
        local_name(pl.col("predicate")), kind, values, size, separator=" ", ignore_nulls=True
    )
    return edits(release.comparison, release.ignore).repeated.head(LISTED_EDITS).select(sentence=sentence)


def title(release: Release) -> pl.DataFrame:
    return pl.DataFrame({"title": ["Changes from {} to {}".format(*release.names)]})


def overview(release: Release) -> str:
    delta, waiting = release.delta, release.comparison.review.height
    added, removed = count(delta.added.lazy()), count(delta.removed.lazy())
    sizes = f"Triples in the {delta.kind} delta: {added:,} added, {removed:,} removed."
    return sizes + f" Possible moves that await review, listed as removed and created: {waiting:,}." * bool(
        waiting
    )


def write_markdown(release: Release, path: Path) -> None:
    changes, repeated = labelled(release), repeated_edits(release)
    classes = {name.title(): changes.filter(type=name) for name in CLASSES}
    parts: list[str | Table] = [
        title(release).select("# " + _plain(pl.col("title"))),
        f"\n{overview(release)}\n\n| Change | Resources |\n|---|---:|",
        *(f"| {name} | {rows.height:,} |" for name, rows in classes.items()),
    ]
    if not repeated.is_empty():
        parts += ["\n## Repeated edits\n", repeated.select("- " + _plain(pl.col("sentence")))]
    item = pl.concat_str(
        pl.format("- **{}**", _plain(pl.col("label"))),
        pl.concat_str(_code(pl.col("was")), _code(pl.col("now")), separator=" → ", ignore_nulls=True),
        pl.format("({})", "remark"),
        separator=" ",
        ignore_nulls=True,
    )
    for name, rows in classes.items():
        if not rows.is_empty():
            parts += [f"\n## {name}\n", rows.head(LISTED).select(item)]
        if rows.height > LISTED:
            parts.append(f"- and {rows.height - LISTED:,} more, which changes.csv lists")
    write_parts(path, *parts)


def _plain(words: pl.Expr) -> pl.Expr:
    """On one line, and with nothing that Markdown takes for markup, a list or an address."""
    return (
        words.str.replace_all(r"[\s\p{Cc}]+", " ")
        .str.strip_chars()
        .str.replace_all(r"[\\`*_\[\]<>&#|~!$@:]|^[-+]", r"\$0")
        .str.replace_all(r"(?i)(www|^[0-9]+)([.)])", r"$1\$2")
    )


def _code(iri: pl.Expr) -> pl.Expr:
    """A row's id can hold what would end a code span."""
    return pl.when(iri.str.contains(r"[`\p{Cc}]")).then(_plain(iri)).otherwise("`" + iri + "`")
