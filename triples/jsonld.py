"""JSON-LD: what its parser cannot bear, and what it drops in silence, to look removed later."""

import itertools
import json
from pathlib import Path
from typing import Any

import polars as pl
from pyoxigraph import RdfFormat, parse, serialize

from triples.errors import InputError
from triples.files import open_utf8, read_text
from triples.limits import NESTING_DEPTH
from triples.quads import BATCH, cause_of, split_lines

# A lenient parser makes a predicate without a scheme of a key that no context maps.
UNMAPPED_KEY = pl.col("line").str.extract(r"^(?:<[^>]*>|_:\S+) <([^:>]*|_:[^>]*)> ")


def check_depth(path: Path) -> None:
    """The parser copies a document once for each level, and recurses through a context's terms."""
    too_deep = NESTING_DEPTH.refusal("is nested too deeply", path.name)
    try:
        level = [json.loads(read_text(path)[0], parse_int=len)]
    except RecursionError:
        raise too_deep from None
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(error.doc.rstrip()) or "Unterminated" in error.msg
        kind = "incomplete JSON, the file is cut short" if cut_short else "not valid JSON"
        raise InputError(f"{kind} ({error.msg.removesuffix(' at')})", path.name, error.lineno) from error
    for _ in range(NESTING_DEPTH.value + 1):
        objects = [node for node in level if isinstance(node, dict)]
        for context in (node["@context"] for node in objects if "@context" in node):
            for terms in context if isinstance(context, list) else [context]:
                if isinstance(terms, dict) and _is_long_chain(terms):
                    raise NESTING_DEPTH.refusal("its context defines terms by too many others", path.name)
        holders = [*map(dict.values, objects), *(node for node in level if isinstance(node, list))]
        if not holders:
            return
        level = [node for holder in holders for node in holder if not isinstance(node, str)]
    raise too_deep


def _is_long_chain(terms: dict[str, Any]) -> bool:
    if len(terms) <= NESTING_DEPTH.value:
        return False
    needs = {}
    for term, meaning in terms.items():
        parts = [term, *meaning.values()] if isinstance(meaning, dict) else [term, meaning]
        names = [part for part in parts if isinstance(part, str)]
        needs[term] = {*names, *(name.partition(":")[0] for name in names if not _is_url(name))} - {term}
    for _ in range(NESTING_DEPTH.value):
        needs = {term: others for term, others in needs.items() if not needs.keys().isdisjoint(others)}
    return bool(needs)


def _is_url(name: str) -> bool:
    return name.partition(":")[2].startswith("//")


def unmapped_keys(path: Path, base: str) -> list[str]:
    """The keys that give no triples. Raises `InputError` for an invalid IRI or language tag."""
    keys: set[str] = set()
    with open_utf8(path) as (stream, _):
        quads = parse(stream, RdfFormat.JSON_LD, base_iri=base, lenient=True)
        while content := serialize(itertools.islice(quads, BATCH), format=RdfFormat.N_QUADS):
            lines = split_lines(content).with_columns(key=UNMAPPED_KEY)
            keys.update(lines["key"].drop_nulls().unique())
            mapped = lines.filter(pl.col("key").is_null())["line"]
            try:
                serialize(parse(mapped.str.join("\n").item(), RdfFormat.N_QUADS), format=RdfFormat.N_QUADS)
            except SyntaxError as error:
                statement = mapped[(error.lineno or 1) - 1]
                raise InputError(f"{cause_of(error)} (in {statement:.300})", path.name) from error
    return sorted(keys)
