"""Resources that a link is seldom meant to end at: label nodes, documents and deprecated terms."""

import polars as pl

from linking.spec import Unfit
from triples.deprecation import stubs
from triples.naming import is_main_name, is_other_name
from triples.terms import OWL, SKOS, TYPE, is_iri

FOAF, SKOS_XL = "http://xmlns.com/foaf/0.1/", "http://www.w3.org/2008/05/skos-xl#"
ABOUT = [f"<{FOAF}primaryTopic>", *(f"<{scheme}://schema.org/mainEntity>" for scheme in ("http", "https"))]
PAGES = [
    f"<{FOAF}isPrimaryTopicOf>",
    *(f"<{scheme}://schema.org/mainEntityOfPage>" for scheme in ("http", "https")),
]
DATASETS = [f"<{OWL}Ontology>", f"<{SKOS}ConceptScheme>", "<http://rdfs.org/ns/void#Dataset>"]
S, P, OBJECT = pl.col("s"), pl.col("p"), pl.col("o")

# What each kind is called in a message, after a number.
CALLED = {
    Unfit.LABELS: "that only stand for a name",
    Unfit.DOCUMENTS: "that are documents about another resource or about the dataset",
    Unfit.DEPRECATED: "that are deprecated",
}


def unfit(triples: pl.LazyFrame, kind: Unfit) -> pl.LazyFrame:
    """The column `resource`, with those of this kind. What is shared cannot be told from one dataset."""
    match kind:
        case Unfit.LABELS:
            predicates = triples.select(P.unique()).collect()["p"]
            naming = [each for each in predicates if is_main_name(each) or is_other_name(each)]
            found = [
                triples.filter(P.is_in(naming), is_iri(OBJECT)).select(resource="o"),
                triples.filter(p=f"<{SKOS_XL}literalForm>").select(resource="s"),
            ]
        case Unfit.DOCUMENTS:
            # A page whose topic is described elsewhere is all that this dataset has of the thing.
            topics = triples.filter(P.is_in(ABOUT), S != OBJECT).join(
                triples, left_on="o", right_on="s", how="semi"
            )
            found = [
                topics.select(resource="s"),
                triples.filter(P.is_in(PAGES), S != OBJECT).select(resource="o"),
                triples.filter(P == TYPE, OBJECT.is_in(DATASETS)).select(resource="s"),
            ]
        case Unfit.DEPRECATED:
            found = [stubs(triples)]
        case Unfit.SHARED:
            found = [pl.LazyFrame(schema={"resource": pl.String})]
    return pl.concat(found)
