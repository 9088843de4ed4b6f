"""How publishers say that a resource is retired, and what replaces it."""

import polars as pl

from triples.terms import OWL, TYPE, Table, bracket, is_iri, text

DCT = "http://purl.org/dc/terms/"
OBO_IN_OWL = "http://www.geneontology.org/formats/oboInOwl#"

REPLACED_BY = [
    f"<{DCT}isReplacedBy>",
    "<http://purl.obolibrary.org/obo/IAO_0100001>",
    f"<{OBO_IN_OWL}replacedBy>",
    "<http://schema.org/supersededBy>",
    "<https://schema.org/supersededBy>",
]
REPLACES = f"<{DCT}replaces>"
CONSIDER = f"<{OBO_IN_OWL}consider>"


def stubs(triples: Table) -> pl.LazyFrame:
    """The column `resource`: whatever is marked as deprecated, or names its own replacement."""
    p, o = pl.col("p"), pl.col("o")
    marked = (
        ((p == f"<{OWL}deprecated>") & o.str.contains(r'^"(?i:true|1)"'))
        | ((p == TYPE) & o.is_in([f"<{OWL}DeprecatedClass>", f"<{OWL}DeprecatedProperty>"]))
        | (p.is_in(REPLACED_BY) & (o != pl.col("s")))
    )
    # On its own, this lets Polars skip the other rows as it reads the file.
    marking = p.is_in([f"<{OWL}deprecated>", TYPE, *REPLACED_BY])
    return triples.lazy().filter(marking).filter(marked, is_iri(pl.col("s"))).select(resource="s").unique()


def replacements(triples: Table) -> pl.DataFrame:
    """old, new and the predicate `p` of every replacement link, `oboInOwl:consider` included."""
    links = triples.lazy().filter(pl.col("p").is_in([*REPLACED_BY, REPLACES, CONSIDER])).collect()
    # A successor is often written as text: a whole IRI, or an OBO identifier such as GO:0005575.
    written = text(pl.col("o")).str.strip_chars()
    target = (
        pl.when(is_iri(pl.col("o")))
        .then("o")
        .when(written.str.contains(r"^[A-Za-z][A-Za-z_]*:\d+$"))
        .then(bracket("http://purl.obolibrary.org/obo/" + written.str.replace(":", "_")))
        .when(written.str.contains(r'^(\w+://|urn:)[^\s<>"]+$'))
        .then(bracket(written))
    )
    backwards = pl.col("p") == REPLACES
    return (
        links.filter(is_iri(pl.col("s")))
        .select(
            old=pl.when(backwards).then(target).otherwise("s"),
            new=pl.when(backwards).then("s").otherwise(target),
            p="p",
        )
        .filter(pl.col("old") != pl.col("new"))
    )
