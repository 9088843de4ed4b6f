"""The table from old IRIs to new ones."""

from pathlib import Path

import polars as pl

from evolution.comparison import Comparison
from evolution.exports.release import Release
from triples.tables.converting import as_written
from triples.write import write_csv

REPLACED_BY = "<http://purl.org/dc/terms/isReplacedBy>"


def successors(found: Comparison) -> pl.DataFrame:
    """type (moved, renewed, merged or split), old, new and confidence. A split has a row for each part."""
    gone = found.changes.filter(type="removed")
    merged = gone.drop_nulls("new").with_columns(type=pl.lit("merged"))
    split = gone.drop_nulls("successors").with_columns(type=pl.lit("split"), new="successors").explode("new")
    parts = (part.select("type", "old", "new", "confidence") for part in (found.moves, merged, split))
    return pl.concat(parts).sort("old", "new")


def pair_columns(base: str) -> list[pl.Expr]:
    return [as_written(pl.col("old"), base), as_written(pl.col("new"), base), pl.col("confidence").round(4)]


def write_moves_csv(release: Release, path: Path) -> None:
    write_csv(successors(release.comparison).select(*pair_columns(release.base), "type"), path)


def write_moves_sssom(release: Release, path: Path) -> None:
    from linking.linksets import SAME_AS, About, write_links  # a plain diff need not wait for it

    same = pl.col("type").is_in(["moved", "renewed"])
    links = successors(release.comparison).select(
        source="old",
        target="new",
        link_type=pl.when(same).then(pl.lit(SAME_AS)).otherwise(pl.lit(REPLACED_BY)),
        score=pl.col("confidence").round(4),
        comment="type",
    )
    (old, new), base = release.names, release.base
    write_links(links, path, "sssom", About(source=old, target=new, source_base=base, target_base=base))
