"""Links as RDF statements, plain or reified, and as a SPARQL Update."""

import re
from pathlib import Path
from urllib.parse import unquote

import polars as pl
from pyoxigraph import Literal, NamedNode

from linking.linksets.model import DIFFERENT_FROM, SSSOM, About, parse_scores, write_lines
from linking.spec import SAME_AS
from triples.errors import InputError
from triples.reading import ReadOptions, read
from triples.tables.rows import from_written
from triples.terms import OWL, RDF, RDFS, SKOS, TYPE, XSD, as_iri, is_iri, local_name, text, unbracket

DCT = "http://purl.org/dc/terms/"
PREFIXES = {"rdf": RDF, "owl": OWL, "skos": SKOS, "xsd": XSD, "dct": DCT, "sssom": SSSOM}
KEY = ["source", "link_type", "target"]

# The properties by which a node names the source, type and target of the statement that it is about.
STATEMENT = [f"<{RDF}{name}>" for name in ("subject", "predicate", "object")]
AXIOM = [f"<{OWL}annotated{name}>" for name in ("Source", "Property", "Target")]
DENIAL = [f"<{OWL}{name}>" for name in ("sourceIndividual", "assertionProperty", "targetIndividual")]
# Resources of these classes describe the file, and are not linked by it.
HEADERS = [f"<{OWL}Ontology>", "<http://rdfs.org/ns/void#Linkset>", "<http://rdfs.org/ns/void#Dataset>"]
# Silk writes a table's rows as relative IRIs. Resolving them against this base finds them again.
RELATIVE = "http://moorline.invalid/relative/"


def read_rdf(path: Path, source_base: str, target_base: str) -> pl.DataFrame:
    triples = read(path, ReadOptions(base=RELATIVE))
    s, p, o = pl.col("s"), pl.col("p"), pl.col("o")
    scoring = [
        term
        for term, name in triples.select(p.unique()).with_columns(name=local_name(p)).iter_rows()
        if re.search(r"(?i)(confidence|score|measure)$", name)
    ]
    scores = triples.filter(p.is_in(scoring)).select("s", score=text(o)).unique("s", keep="first")
    reified = pl.concat(
        _described(triples, properties).with_columns(positive=properties is not DENIAL)
        for properties in (STATEMENT, AXIOM, DENIAL)
    ).join(scores, on="s", how="left")
    headers = triples.filter(p == TYPE, o.is_in(HEADERS))["s"]
    declaration = (p == TYPE) & (o.str.starts_with(f"<{OWL}") | o.str.starts_with(f"<{RDFS}"))
    plain = triples.filter(~s.is_in(pl.concat([reified["s"], headers]).implode()), ~declaration).select(
        source=s, link_type=p, target=o, positive=True, score=pl.lit(None, pl.String)
    )
    links = pl.concat([reified.drop("s"), plain]).filter(is_iri(pl.col("source")), is_iri(pl.col("target")))
    if links.is_empty() and triples.height > headers.len() and headers.is_empty():
        raise InputError("holds no links: no statement joins two IRIs.", path.name)
    return parse_scores(links, path.name).with_columns(
        _resolve("source", source_base), _resolve("target", target_base)
    )


def _described(triples: pl.DataFrame, properties: list[str]) -> pl.DataFrame:
    source, link_type, target = (
        triples.filter(p=term).select("s", pl.col("o").alias(name))
        for term, name in zip(properties, KEY, strict=True)
    )
    return source.join(link_type, on="s").join(target, on="s").sort(KEY)


def _resolve(column: str, base: str) -> pl.Expr:
    term = pl.col(column)
    written = pl.when(term.str.starts_with(f"<{RELATIVE}")).then(unbracket(term).str.strip_prefix(RELATIVE))
    return pl.coalesce(from_written(written.map_elements(unquote, pl.String), base), term).alias(column)


def _statements(
    links: pl.DataFrame, about: About, *, reified: bool, turtle: bool
) -> tuple[pl.DataFrame, pl.Expr]:
    """A row for each link, and the text that states it."""

    def name(term: str) -> str:
        fitting = (
            f"{prefix}:{term[len(iri) + 1 : -1]}"
            for prefix, iri in PREFIXES.items()
            if turtle and re.fullmatch(f"<{re.escape(iri)}[A-Za-z_]+>", term)
        )
        return next(fitting, term)

    def describe(kind: str, properties: list[str]) -> pl.Expr:
        values = [(TYPE, pl.lit(name(kind))), *zip(properties, map(pl.col, KEY), strict=True)]
        if reified:
            values += [
                (f"<{SSSOM}confidence>", pl.format('"{}"^^{}', "score", pl.lit(name(f"<{XSD}double>")))),
                (f"<{DCT}created>", pl.lit(f'"{about.day}"^^{name(f"<{XSD}date>")}')),
            ]
            if about.rule:
                values.append((f"<{SSSOM}curation_rule_text>", pl.lit(str(Literal(about.rule)))))
        pairs = [pl.lit(f"{name(term)} ") + value for term, value in values]
        if turtle:
            return "[] " + pl.concat_str(pairs, separator=" ;\n    ", ignore_nulls=True) + " .\n"
        lines = [pl.format("_:link{} {} .", "number", pair) for pair in pairs]
        return pl.concat_str(lines, separator="\n", ignore_nulls=True)

    # Only owl:sameAs has an opposite. Any other negative link is an owl:NegativePropertyAssertion.
    different = ~pl.col("positive") & (pl.col("link_type") == SAME_AS)
    names = {term: name(term) for term in links["link_type"].unique()}
    rows = links.with_row_index("number", 1).with_columns(
        link_type=pl.when(different)
        .then(pl.lit(name(DIFFERENT_FROM)))
        .otherwise(pl.col("link_type").replace(names)),
        stated=pl.col("positive") | different,
    )
    stated = pl.format("{} {} {} .", *KEY)
    if reified:
        stated += "\n" + describe(f"<{RDF}Statement>", STATEMENT)
    denied = describe(f"<{OWL}NegativePropertyAssertion>", DENIAL)
    return rows, pl.when("stated").then(stated).otherwise(denied)


def write_rdf(links: pl.DataFrame, path: Path, about: About, *, reified: bool, turtle: bool) -> None:
    head = (
        "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in PREFIXES.items()) + "\n" if turtle else ""
    )
    write_lines(path, head, *_statements(links, about, reified=reified, turtle=turtle))


def write_update(links: pl.DataFrame, path: Path, about: About) -> None:
    head, tail = "INSERT DATA {\n", "}\n"
    if about.graph:
        try:
            graph = NamedNode(as_iri(about.graph)[1:-1])
        except ValueError as error:
            raise InputError(f"the graph “{about.graph}” is not an absolute IRI: {error}.") from error
        head, tail = f"INSERT DATA {{ GRAPH {graph} {{\n", "} }\n"
    write_lines(path, head, *_statements(links, about, reified=False, turtle=False), tail)
