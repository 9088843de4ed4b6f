"""Labelling blank nodes by content, one connected component at a time.

A label is `_:b<hash>t<twin>n<node>`: a hash of the component's triples, those of its owners included,
a counter for identical components, and the node's canonical position. Equal content gets equal labels in
any file, and an edit disturbs no label outside its own component.
"""

from hashlib import blake2b

import numpy as np
import polars as pl
from numpy.typing import NDArray

from triples.blanks.canonical import canonical_order
from triples.terms import HAS_BLANK, SPO, is_blank

S, P, O = pl.col("s"), pl.col("p"), pl.col("o")  # noqa: E741

# The component of a triple with labelled blank nodes, or null.
COMPONENT = pl.when(is_blank(S)).then(S).when(is_blank(O)).then(O).str.extract(r"^_:(b[0-9a-f]+t\d+)n")


def label_blanks(triples: pl.DataFrame) -> pl.DataFrame:
    """The same graph with every blank node labelled by content. It must hold no triple twice."""
    blank = triples.filter(HAS_BLANK).select(SPO).rechunk()  # or `replace` builds a table for each chunk
    if blank.is_empty():
        return triples.select(SPO)
    nodes = _positions(_components(blank), blank)
    labels = nodes.join(_component_names(nodes, blank), on="component").select(
        "node", label=pl.format("_:{}n{}", "name", "position")
    )
    return pl.concat([triples.filter(~HAS_BLANK).select(SPO), _renamed(blank, labels)])


def set_apart(triples: pl.LazyFrame, mark: str) -> pl.LazyFrame:
    """The triples with their blank nodes made distinct from those under any other mark."""
    return triples.with_columns(
        pl.when(is_blank(term)).then(term + f".{mark}").otherwise(term).name.keep() for term in (S, O)
    )


def _renamed(triples: pl.DataFrame, labels: pl.DataFrame) -> pl.DataFrame:
    return triples.with_columns(pl.col("s", "o").replace(labels["node"], labels["label"]))


def _components(blank: pl.DataFrame) -> pl.DataFrame:
    terms = pl.concat([blank["s"], blank["o"]]).to_frame("node")
    nodes = terms.filter(is_blank(pl.col("node"))).unique().with_row_index("number")
    links = blank.filter(is_blank(S) & is_blank(O)).select(
        pl.col("s", "o").replace_strict(nodes["node"], nodes["number"], return_dtype=pl.UInt32)
    )
    return nodes.select("node", component=_lowest_connected(nodes.height, links.to_numpy().T))


def _lowest_connected(size: int, links: NDArray[np.uint32]) -> NDArray[np.int64]:
    """For each node, the lowest one in its component. SciPy would take longer to import than this to run."""
    root = np.arange(size)
    while (ends := root[links]).size:
        np.minimum.at(root, ends.max(axis=0), ends.min(axis=0))
        while not np.array_equal(root, higher := root[root]):
            root = higher
        links = links[:, ends[0] != ends[1]]
    return root


def _positions(nodes: pl.DataFrame, blank: pl.DataFrame) -> pl.DataFrame:
    """Each node's canonical position in its component. Its own triples nearly always settle that."""

    def seen_from(end: pl.Expr, other: pl.Expr, direction: str) -> pl.DataFrame:
        neighbour = pl.when(is_blank(other)).then(pl.lit("_")).otherwise(other)
        fact = pl.concat_str(pl.lit(direction), P, neighbour)
        return blank.filter(is_blank(end)).select(node=end, fact=fact)

    facts = pl.concat([seen_from(S, O, ">"), seen_from(O, S, "<")])
    signatures = facts.group_by("node").agg(signature=pl.col("fact").sort().str.join("\n"))
    nodes = nodes.join(signatures, on="node").select(
        "node", "component", position=pl.col("signature").rank("dense").over("component").cast(pl.Int64) - 1
    )
    tied = (pl.col("position").max() + 1 < pl.len()).over("component")
    return pl.concat([nodes.filter(~tied), _break_ties(nodes.filter(tied), blank)])


def _break_ties(nodes: pl.DataFrame, blank: pl.DataFrame) -> pl.DataFrame:
    numbered = nodes.select("node", "component", number=pl.int_range(pl.len()).over("component"))
    links = (
        blank.join(numbered, left_on="s", right_on="node")
        .join(numbered.select(o="node", other="number"), on="o")
        .group_by("component")
        .agg("number", P.rank("dense"), "other")
    )
    tied = nodes.group_by("component").agg("node", "position").join(links, on="component")
    orders = [
        canonical_order(colours, list(zip(*link_columns, strict=True)))
        for colours, *link_columns in tied.select("position", "number", "p", "other").iter_rows()
    ]
    positions = pl.Series(orders, dtype=pl.List(pl.Int64))
    return tied.select("node", "component", position=positions).explode("node", "position")


def _component_names(nodes: pl.DataFrame, blank: pl.DataFrame) -> pl.DataFrame:
    anchored = blank.with_columns(node=pl.when(is_blank(S)).then(S).otherwise(O)).join(nodes, on="node")
    numbered = _renamed(anchored, nodes.select("node", label=pl.format("_:{}", "position")))
    contents = numbered.group_by("component").agg(
        content=pl.concat_str(SPO, separator=" ").sort().str.join("\n")
    )
    # Labels are stored, so this cannot be Polars' own hash, which changes between its releases.
    hashes = [blake2b(content.encode(), digest_size=12).hexdigest() for content in contents["content"]]
    return contents.with_columns(hash=pl.Series(hashes)).select(
        "component", name=pl.format("b{}t{}", "hash", pl.int_range(pl.len()).over("hash"))
    )
