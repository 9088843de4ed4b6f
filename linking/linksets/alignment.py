"""The Alignment format, of the Alignment API, OAEI and Silk's reference links."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import polars as pl
from lxml import etree

from linking.linksets.model import SSSOM, About, parse_scores, write_lines
from linking.spec import SAME_AS
from triples.errors import InputError
from triples.files.opening import open_bytes
from triples.syntaxes.xml import element_ends, local_name, release
from triples.tables.rows import are_iris, from_written
from triples.terms import OWL, RDF, RDFS, SKOS, XSD, as_iri, unbracket

NAMESPACE = "http://knowledgeweb.semanticweb.org/heterogeneity/alignment"
NEGATIVE = ("!=", "%")
# The link types that each relation stands for. It is read as the first, unless the cell names another.
RELATIONS = {
    "=": [SAME_AS, f"<{SKOS}exactMatch>", f"<{OWL}equivalentClass>", f"<{OWL}equivalentProperty>"],
    "<": [f"<{SKOS}broadMatch>", f"<{RDFS}subClassOf>", f"<{RDFS}subPropertyOf>"],
    ">": [f"<{SKOS}narrowMatch>"],
}
CELL = {
    "source": pl.String,
    "target": pl.String,
    "link_type": pl.String,
    "score": pl.String,
    "positive": pl.Boolean,
    "line": pl.Int64,
}


def read_alignment(path: Path, source_base: str, target_base: str) -> pl.DataFrame:
    cells = pl.DataFrame(list(_cells(path)), schema=CELL, orient="row")
    return parse_scores(cells, path.name).with_columns(
        from_written(pl.col("source"), source_base), from_written(pl.col("target"), target_base)
    )


def _cells(path: Path) -> Iterator[tuple[str, str, str, str | None, bool, int | None]]:
    with open_bytes(path) as (stream, _):
        for element in element_ends(stream, path.name):
            name = local_name(element)
            if name == "map":
                release(element)
            if name != "Cell":
                continue
            parts = {local_name(child): _value(child) for child in element.iterchildren("*")}
            if not (parts.get("entity1") and parts.get("entity2")):
                cause = "a Cell needs entity1 and entity2, each with an rdf:resource."
                raise InputError(cause, path.name, element.sourceline)
            relation = parts.get("relation") or "="
            link_type = SAME_AS if relation in NEGATIVE else RELATIONS.get(relation, [""])[0]
            named = parts.get("predicate_id") or relation
            if re.fullmatch(r'[A-Za-z][\w+.-]*:[^\s<>"]+', named):
                link_type = as_iri(named)
            if link_type:  # "?" and the relations of other vocabularies say nothing about a link
                ends = parts["entity1"], parts["entity2"]
                yield *ends, link_type, parts.get("measure"), relation not in NEGATIVE, element.sourceline


def _value(element: etree._Element) -> str:
    named = element.get(f"{{{RDF}}}resource") or element.get("resource")
    # EDOAL wraps an entity in an element that gives its kind.
    wrapped = element[0].get(f"{{{RDF}}}about") if len(element) else None
    return (named or wrapped or element.text or "").strip()


def write_alignment(links: pl.DataFrame, path: Path, about: About) -> None:
    def escaped(value: pl.Expr) -> pl.Expr:
        return value.str.replace_many({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})

    def resource(tag: str, column: str) -> pl.Expr:
        return f'      <{tag} rdf:resource="' + escaped(unbracket(pl.col(column))) + '"/>'

    link_type = pl.col("link_type")
    signs = {term: sign for sign, terms in RELATIONS.items() for term in terms}
    relation = pl.when("positive").then(unbracket(link_type).replace({k[1:-1]: v for k, v in signs.items()}))
    implied = (link_type == SAME_AS) | (
        pl.col("positive") & link_type.is_in([terms[0] for terms in RELATIONS.values()])
    )
    lines = [
        pl.lit("    <map><Cell>"),
        resource("entity1", "source"),
        resource("entity2", "target"),
        "      <relation>" + escaped(relation.otherwise(pl.lit("!="))) + "</relation>",
        pl.format(f'      <measure rdf:datatype="{XSD}float">{{}}</measure>', "score"),
        pl.when(~implied).then(resource("sssom:predicate_id", "link_type")),
        pl.lit("    </Cell></map>"),
    ]
    head = (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        f'<rdf:RDF xmlns="{NAMESPACE}#"\n    xmlns:rdf="{RDF}" xmlns:sssom="{SSSOM}">\n'
        "  <Alignment>\n    <xml>yes</xml>\n    <level>0</level>\n    <type>**</type>\n"
        f"    <onto1>{_ontology(about.source, about.source_base)}</onto1>\n"
        f"    <onto2>{_ontology(about.target, about.target_base)}</onto2>\n"
    )
    cell = pl.concat_str(lines, separator="\n", ignore_nulls=True)
    write_lines(path, head, links, cell, "  </Alignment>\n</rdf:RDF>\n")


def _ontology(dataset: str | None, base: str) -> str:
    name = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", dataset or base)
    iri = name if are_iris(pl.Series([name])).item() else base
    return f"<Ontology rdf:about={quoteattr(iri)}><location>{escape(name)}</location></Ontology>"
