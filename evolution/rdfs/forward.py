"""Forward inference: everything that a version entails, by products of sparse matrices."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from evolution.delta import without
from evolution.rdfs.rules import SUBCLASS, SUBPROPERTY, VOCABULARY, premises
from triples.blanks.labelling import label_blanks
from triples.terms import SPO, TYPE, Table, is_iri

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Inference:
    triples: pl.DataFrame  # the stated ones, then the inferred. Blank nodes keep their labels.
    used: int  # how many stated triples the rules started from


def closure(triples: Table) -> pl.DataFrame:
    """Gives the triples and all that they entail, with blank nodes labelled by their content in that."""
    return label_blanks(infer(triples).triples)


def infer(triples: Table) -> Inference:
    stated = triples.lazy().select(SPO).collect()
    known = stated
    while True:
        links = _pairs(known, SUBPROPERTY)
        broader = _along(links, links)
        lifted = known.join(broader.filter(is_iri(pl.col("o"))).select(p="s", q="o"), on="p")
        classes = _pairs(known, SUBCLASS)
        found = [
            broader.select("s", p=pl.lit(SUBPROPERTY), o="o"),
            lifted.select("s", p="q", o="o"),
            _along(classes, classes).select("s", p=pl.lit(SUBCLASS), o="o"),
            _along(_pairs(known, TYPE), classes).select("s", p=pl.lit(TYPE), o="o"),
        ]
        fresh = without(pl.concat(found).unique(), known).sort(SPO).collect()
        known = pl.concat([known, fresh])
        # One rule feeds another only where the property hierarchy names the rules' own vocabulary.
        feeds = links.filter(pl.any_horizontal(pl.col("s", "o").is_in(VOCABULARY)))
        if fresh.is_empty() or feeds.is_empty():
            return Inference(known, premises(stated, known).collect().height)


def _pairs(triples: pl.DataFrame, predicate: str) -> pl.DataFrame:
    return triples.filter(p=predicate).select("s", "o")


def _along(pairs: pl.DataFrame, links: pl.DataFrame) -> pl.DataFrame:
    """The pairs, and each one's subject with everything that its object reaches through `links`."""
    if pairs.is_empty() or links.is_empty():
        return pairs
    subjects = pairs["s"].unique()
    nodes = pl.concat([pairs["o"], links["s"], links["o"]]).unique()
    reached = frontier = _matrix(pairs, subjects, nodes)
    step = _matrix(links, nodes, nodes)
    while frontier.nnz:  # only what is new goes on, so cycles end
        frontier = (frontier @ step) > reached
        reached = reached + frontier
    rows, columns = reached.nonzero()
    return pl.DataFrame({"s": subjects.gather(rows), "o": nodes.gather(columns)})


def _matrix(pairs: pl.DataFrame, rows: pl.Series, columns: pl.Series) -> "csr_array":
    places = tuple(
        pairs[end].replace_strict(terms, pl.int_range(len(terms), eager=True)).to_numpy()
        for end, terms in (("s", rows), ("o", columns))
    )
    from scipy.sparse import csr_array  # slow to import, and an explicit delta never needs it

    return csr_array((np.ones(pairs.height, dtype=bool), places), shape=(len(rows), len(columns)))
