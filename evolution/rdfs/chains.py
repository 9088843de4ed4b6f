"""Why a version entails a triple: the shortest chain of triples that it states."""

import polars as pl

from evolution.rdfs.backward import hierarchy, steps
from evolution.rdfs.rules import premises
from triples.terms import SCHEMA, SPO, Table

Triple = tuple[str, str, str]

CHAIN, LENGTH = pl.col("chain"), pl.col("length")


def entailment(new: Table, triple: Triple) -> list[Triple]:
    """Gives the shortest chain of stated triples that entails this one. It is empty if there is none."""
    found = entailments(new, pl.DataFrame([triple], schema=SCHEMA, orient="row"))
    return [(link["s"], link["p"], link["o"]) for chain in found["chain"] for link in chain]


def entailments(new: Table, goals: pl.DataFrame) -> pl.DataFrame:
    """Gives the goals that are entailed, each with its shortest `chain`: a list of structs of s, p and o."""
    stated = new.lazy().select(SPO)
    links = hierarchy(_as_chains(stated), _climb)
    about = stated.join(goals.lazy(), on="s", how="semi")
    starts = pl.concat([premises(about, links), about.join(goals.lazy(), on=SPO, how="semi")]).unique()
    reached = _climb(_as_chains(starts).collect(), links)
    as_triple = pl.element().str.splitn(" ", 3).struct.rename_fields(SPO)
    return (
        goals.select(SPO)
        .join(reached, on=SPO, maintain_order="left")
        .select(*SPO, CHAIN.str.split("\n").list.eval(as_triple))
    )


def _as_chains(triples: pl.LazyFrame) -> pl.LazyFrame:
    # A chain travels as lines of text, which sort: of equally short chains, the same one always wins.
    return triples.with_columns(chain=pl.concat_str(SPO, separator=" "), length=pl.lit(1))


def _climb(starts: pl.DataFrame, links: pl.DataFrame) -> pl.DataFrame:
    reached = frontier = starts
    while not frontier.is_empty():
        frontier = (
            steps(frontier, links)
            .select(*SPO, CHAIN + "\n" + pl.col("chain_link"), LENGTH + pl.col("length_link"))
            .sort(LENGTH, CHAIN)
            .unique(SPO, keep="first")
            .join(reached.select(*SPO, best="length"), on=SPO, how="left")
            .filter(pl.col("best").is_null() | (pl.col("best") > LENGTH))
            .drop("best")
        )
        reached = pl.concat([reached.join(frontier, on=SPO, how="anti"), frontier])
    return reached
