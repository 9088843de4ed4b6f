"""Reading a publisher's list of redirects."""

from pathlib import Path

import polars as pl

from triples.deprecation import CONSIDER, replacements
from triples.errors import InputError
from triples.reading import DEFAULT_BASE, ReadOptions, read
from triples.syntaxes.formats import TABLES, detect
from triples.terms import TYPE, is_iri, local_name


def read_redirects(path: Path | str, base: str = DEFAULT_BASE) -> pl.DataFrame:
    """Reads a table of pairs, or RDF, into the columns old and new. `base` is the versions' own."""
    if detect(path := Path(path)) in TABLES:
        from linking.linksets.tabular import read_table  # a plain diff need not wait for that package

        found = read_table(path, base, base).filter("positive").select(old="source", new="target")
    else:
        found = _stated(read(path, ReadOptions(base=base)), path.name)
    if found.is_empty():
        raise InputError("has no redirects. Each needs an old IRI and a new one.", path.name)
    return found.unique().sort("old", "new")


def _stated(triples: pl.DataFrame, file: str) -> pl.DataFrame:
    """The replacement links and redirects, or else the links of the file's one predicate."""
    links = triples.filter(is_iri(pl.col("s")), is_iri(pl.col("o")), ~pl.col("p").is_in([TYPE, CONSIDER]))
    redirects = links.filter(local_name(pl.col("p")).str.contains("(?i)redirect"))
    replaced = replacements(triples).filter(pl.col("p") != CONSIDER)
    known = pl.concat([redirects.select(old="s", new="o"), replaced.select("old", "new")])
    if not known.is_empty():
        return known
    if (predicates := links["p"].n_unique()) > 1:
        cause = f"links IRIs by {predicates} predicates, and none is known as a redirect. Keep only one."
        raise InputError(cause, file)
    return links.select(old="s", new="o")
