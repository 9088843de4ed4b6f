"""JSON-LD: what its parser cannot bear, and what it drops in silence, to look removed later."""

import itertools
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from pyoxigraph import RdfFormat, parse, serialize

from triples.errors import InputError
from triples.files.opening import open_utf8, read_text
from triples.limits import NESTING_DEPTH
from triples.syntaxes.quads import BATCH, cause_of, split_lines

# A lenient parser makes a predicate without a scheme of a key that no context maps.
UNMAPPED_KEY = pl.col("line").str.extract(r"^(?:<[^>]*>|_:\S+) <([^:>]*|_:[^>]*)> ")
NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
# Any letter of a key may be written as an escape.
CONTEXT_KEY = re.compile(
    '"' + "".join(rf"(?:{letter}|\\u(?i:{ord(letter):04x}))" for letter in "@context") + r'"\s*:\s*(?=[\[{])'
)


def check_depth(path: Path) -> None:
    """The parser copies a document once for each level, and recurses through a context's terms."""
    text = read_text(path)[0]
    NESTING_DEPTH.check(_depth(text), "is nested too deeply", path.name)
    for key in CONTEXT_KEY.finditer(text):
        try:
            context = json.JSONDecoder(parse_int=len).raw_decode(text, key.end())[0]
        except json.JSONDecodeError:
            return  # the parser stops here too, and says why
        for terms in context if isinstance(context, list) else [context]:
            if isinstance(terms, dict) and _is_long_chain(terms):
                raise NESTING_DEPTH.refusal("its context defines terms by too many others", path.name)


def _depth(text: str) -> int:
    content = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"")
    signs = np.frombuffer(content.translate(None, NOT_STRUCTURE), np.uint8)
    quote = signs == ord('"')
    brackets = signs[~quote & ~np.logical_xor.accumulate(quote)]
    return int(np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0))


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
