"""The formats of linksets, and telling which one a file is in."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import polars as pl

from linking.linksets.alignment import NAMESPACE, read_alignment, write_alignment
from linking.linksets.model import DIFFERENT_FROM, LINKS, About
from linking.linksets.rdf import read_rdf, write_rdf, write_update
from linking.linksets.sssom import is_sssom, read_sssom, write_sssom
from linking.linksets.tabular import read_table, write_table
from linking.spec import SAME_AS
from triples.errors import InputError
from triples.files.archives import files_in, is_archive, is_paperwork, unpacked
from triples.files.opening import open_utf8
from triples.reading import DEFAULT_BASE
from triples.syntaxes.formats import TABLES, Format, detect, is_workbook


@dataclass(frozen=True)
class LinkFormat:
    """A format has a description for people, and a function that writes a linkset to a file."""

    about: str
    extension: str  # with its dot
    write: Callable[[pl.DataFrame, Path, About], None]


LINK_FORMATS = {
    "ntriples": LinkFormat("N-Triples", ".nt", partial(write_rdf, reified=False, turtle=False)),
    "turtle": LinkFormat("Turtle", ".ttl", partial(write_rdf, reified=False, turtle=True)),
    "n3": LinkFormat("N3", ".n3", partial(write_rdf, reified=False, turtle=True)),
    "reified": LinkFormat(
        "Turtle with date, confidence and rule", ".ttl", partial(write_rdf, reified=True, turtle=True)
    ),
    "reified-ntriples": LinkFormat(
        "N-Triples with date, confidence and rule", ".nt", partial(write_rdf, reified=True, turtle=False)
    ),
    "alignment": LinkFormat("The Alignment format", ".rdf", write_alignment),
    "sssom": LinkFormat("SSSOM mappings", ".sssom.tsv", write_sssom),
    "csv": LinkFormat("CSV, for a spreadsheet", ".csv", write_table),
    "sparql-update": LinkFormat("A SPARQL Update that inserts the links", ".ru", write_update),
}


def write_links(
    links: pl.DataFrame, path: str | PathLike[str], format: str, about: About | None = None
) -> None:
    """Write a linkset. Without the columns to say otherwise, links are positive owl:sameAs with no score."""
    if format not in LINK_FORMATS:
        raise InputError(f"“{format}” is no format for links. Choose from {', '.join(LINK_FORMATS)}.")
    defaults = {"link_type": SAME_AS, "score": None, "positive": True}
    absent = [pl.lit(value).alias(name) for name, value in defaults.items() if name not in links]
    complete = links.with_columns(absent).with_columns(
        pl.col(name).cast(kind) for name, kind in LINKS.items()
    )
    LINK_FORMATS[format].write(complete, Path(path), about or About())


def read_links(
    path: str | PathLike[str], *, source_base: str = DEFAULT_BASE, target_base: str = DEFAULT_BASE
) -> pl.DataFrame:
    """Reads a linkset in any format, each link once. Ids that are not IRIs name rows under the bases."""
    different = pl.col("link_type") == DIFFERENT_FROM
    return (
        _read(Path(path), source_base, target_base)
        .with_columns(pl.col("link_type").replace(DIFFERENT_FROM, SAME_AS), pl.col("positive") ^ different)
        .group_by("source", "target", "link_type", "positive", maintain_order=True)
        .agg(pl.col("score").max())
        .select(LINKS.names())
        .cast(LINKS)
    )


def _read(path: Path, source_base: str, target_base: str) -> pl.DataFrame:
    if is_archive(path):
        with unpacked(path) as folder:
            # SSSOM's metadata may be a file of its own, which the reader finds beside the table.
            files = [file for file in files_in(folder) if not is_paperwork(file) and file.suffix != ".yml"]
            if len(files) == 1:
                return _read_file(files[0], source_base, target_base)
    return _read_file(path, source_base, target_base)


def _read_file(path: Path, source_base: str, target_base: str) -> pl.DataFrame:
    if is_workbook(path):
        return read_table(path, source_base, target_base)
    with open_utf8(path) as (stream, _):
        start = stream.read(1 << 20).decode(errors="replace").replace("\r", "\n")
    if not start.strip():
        return pl.DataFrame(schema=LINKS)
    if is_sssom(start):
        return read_sssom(path)
    syntax = detect(path)
    if syntax in TABLES:
        return read_table(path, source_base, target_base)
    if syntax is Format.RDF_XML and (NAMESPACE in start or "<Alignment" in start):
        return read_alignment(path, source_base, target_base)
    return read_rdf(path, source_base, target_base)
