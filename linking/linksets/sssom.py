"""SSSOM TSV: a table of mappings between CURIEs, under a YAML header."""

import itertools
import re
import uuid
from pathlib import Path

import polars as pl
import yaml

from linking.linksets.model import SSSOM, About, parse_scores, refuse
from triples.errors import InputError
from triples.files.opening import read_text, writing
from triples.formulas import guarded
from triples.limits import NESTING_DEPTH, SPEC_SIZE
from triples.prefixes import WELL_KNOWN
from triples.tables.converting import TableOptions, under_header
from triples.tables.delimited import read_delimited
from triples.tables.rows import are_iris
from triples.terms import OWL, RDF, RDFS, SKOS, XSD, bracket, namespace, unbracket

BUILT_IN = {
    "owl": OWL,
    "rdf": RDF,
    "rdfs": RDFS,
    "semapv": "https://w3id.org/semapv/vocab/",
    "skos": SKOS,
    "sssom": SSSOM,
    "xsd": XSD,
    "linkml": "https://w3id.org/linkml/",
}
IDS = {"source": "subject_id", "link_type": "predicate_id", "target": "object_id"}
HEADER = re.compile(r'(?:[ \t]*(?:"?#.*)?\n)*')


def is_sssom(start: str) -> bool:
    table = re.sub(HEADER, "", start, count=1)
    names = table.partition("\n")[0].lower()
    return "curie_map" in start[: len(start) - len(table)] or all(name in names for name in IDS.values())


def read_sssom(path: Path) -> pl.DataFrame:
    content, _ = read_text(path)
    header = content[: len(content) - len(re.sub(HEADER, "", content, count=1))]
    options = TableOptions(skip_lines=header.count("\n"))
    rows, lines = under_header(read_delimited(content, path.name, options), options)
    columns = {column.name.lower().replace(" ", "_"): column for column in rows}
    if missing := [name for name in IDS.values() if name not in columns]:
        raise InputError(f"lacks a column that SSSOM requires: {', '.join(missing)}.", path.name)
    absent = pl.Series([None] * rows.height, dtype=pl.String)
    links = pl.DataFrame(
        {ours: columns[theirs] for ours, theirs in IDS.items()}
        | {"score": columns.get("confidence", absent), "not": columns.get("predicate_modifier", absent)}
        | {"line": lines}
    )
    # Mappings of literals have no ids, and NoTermFound says that there is no counterpart.
    links = links.filter(pl.all_horizontal(pl.col("source", "target") != "sssom:NoTermFound"))
    modifier = pl.col("not").str.to_lowercase()
    refuse(links, modifier != "not", "not", "the predicate_modifier “{}” is not “Not”.", path.name)
    refuse(links, pl.col("link_type").is_null(), "link_type", "the row has no predicate_id.", path.name)
    prefixes = _curie_map(header, path) | BUILT_IN
    for column in IDS:
        written = unbracket(pl.col(column))
        start = written.str.extract("^([^:]*):").replace_strict(prefixes, default=None)
        whole = pl.when(written.str.contains(r"^(\w+://|urn:)")).then(written)
        links = links.with_columns(iri=pl.coalesce(start + written.str.replace("^[^:]*:", ""), whole))
        refuse(
            links, pl.col("iri").is_null(), column, "the prefix of “{}” is not in the curie_map.", path.name
        )
        refuse(links, ~pl.lit(are_iris(links["iri"])), column, "“{}” does not make a valid IRI.", path.name)
        links = links.with_columns(bracket(pl.col("iri")).alias(column))
    return parse_scores(links, path.name).with_columns(positive=modifier.is_null())


def _curie_map(header: str, path: Path) -> dict[str, str]:
    # A spreadsheet pads these lines with separators, and quotes some.
    lines = (line.strip(" \t").rstrip(",;") for line in header.split("\n"))
    unquoted = (line[1:-1].replace('""', '"') if line.startswith('"') else line for line in lines)
    metadata = "\n".join(line[1:] for line in unquoted)
    beside = path.with_name(re.sub(r"(?i)(\.sssom)?\.\w+(\.(gz|bz2|xz|zst))?$", "", path.name) + ".sssom.yml")
    if not metadata.strip() and beside.is_file():
        metadata, path = read_text(beside)[0], beside
    SPEC_SIZE.check(len(metadata.encode()), "the metadata is too large", path.name)
    try:
        _check_depth(metadata, path.name)
        # Every value stays text, so the prefix NO is not False. An alias is shared, and never expanded.
        found = yaml.load(metadata, yaml.BaseLoader)
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"the metadata is not valid YAML: {getattr(error, 'problem', 'it cannot be read')}."
        raise InputError(cause, path.name, mark and mark.line + 1) from error
    declared = found.get("curie_map") or {} if isinstance(found, dict) else {}
    if not isinstance(declared, dict) or not all(isinstance(iri, str) for iri in declared.values()):
        raise InputError("the curie_map must give one namespace for each prefix.", path.name)
    return declared


def _check_depth(metadata: str, file: str) -> None:
    depth = 0
    for event in yaml.parse(metadata, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        NESTING_DEPTH.check(depth, "the metadata is nested too deeply", file)


def write_sssom(links: pl.DataFrame, path: Path, about: About) -> None:
    def extra(column: str) -> pl.Expr:
        return (
            pl.col(column).cast(pl.String).replace("", None) if column in links else pl.lit(None, pl.String)
        )

    curies, prefixes = _compress(links, about)
    justification = extra("justification").fill_null(about.justification)
    table = links.lazy().select(
        curies["source"].alias("subject_id"),
        extra("source_label").alias("subject_label"),
        curies["link_type"].alias("predicate_id"),
        pl.when(~pl.col("positive")).then(pl.lit("Not")).alias("predicate_modifier"),
        curies["target"].alias("object_id"),
        extra("target_label").alias("object_label"),
        mapping_justification="semapv:" + justification.str.strip_prefix("semapv:"),
        author_label=extra("author"),
        confidence="score",
        comment=extra("comment"),
    )
    required = [*IDS.values(), "mapping_justification"]
    filled = table.drop(required).count().collect(engine="streaming")
    table = table.drop(column.name for column in filled if not column.item())
    joined = about.source and about.target and f"Links from {about.source} to {about.target}"
    metadata = {
        "curie_map": dict(sorted(prefixes.items())),
        "mapping_set_id": f"{SSSOM}mappings/{uuid.uuid4()}",
        "mapping_set_title": about.rule,
        "mapping_set_description": joined,
        "license": f"{SSSOM}license/unspecified",
        "mapping_tool": "Moorline",
        "mapping_date": about.day,
    }
    stated = {key: value for key, value in metadata.items() if value}
    header = "".join(
        f"#{line}\n" for line in yaml.safe_dump(stated, sort_keys=False, width=1 << 20).splitlines()
    )
    with writing(path) as partial, partial.open("wb") as stream:
        stream.write(header.encode())
        stream.flush()
        table.with_columns(guarded(pl.col(pl.String))).sink_csv(stream, separator="\t")


def _compress(links: pl.DataFrame, about: About) -> tuple[dict[str, pl.Expr], dict[str, str]]:
    """The CURIEs of the three columns of terms, and the prefixes that they use."""
    rows = {"source": f"{about.source_base}row/", "target": f"{about.target_base}row/"}
    offered = {**WELL_KNOWN, **rows, **about.prefixes, **BUILT_IN}
    known = {iri: name for name, iri in offered.items() if iri and re.fullmatch(r"[A-Za-z_][\w.-]*", name)}
    known |= {iri: name for name, iri in BUILT_IN.items()}
    longest_first = pl.Series(sorted(known, key=len, reverse=True)).str.escape_regex().str.join("|").item()
    unused = (name for number in itertools.count(1) if (name := f"ns{number}") not in offered)
    curies, used = {}, {}
    for column in IDS:
        iri = unbracket(pl.col(column))
        start = pl.coalesce(iri.str.extract(f"^({longest_first})."), namespace(pl.col(column)))
        # The sssom package drops a CURIE that is not ASCII, and percent-encoding makes another IRI.
        start = pl.max_horizontal(start, iri.str.extract(r"^(.*[^\x00-\x7F])"))
        starts = links.lazy().select(start).unique(maintain_order=True).collect(engine="streaming")
        for found in starts.to_series():
            known[found] = known.get(found) or next(unused)
            used[known[found]] = found
        curies[column] = start.replace(dict(known)) + ":" + iri.str.strip_prefix(start)
    return curies, used
