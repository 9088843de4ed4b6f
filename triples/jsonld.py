"""What JSON-LD drops in silence, and would look removed in the next comparison."""

import itertools
from pathlib import Path

import polars as pl
from pyoxigraph import RdfFormat, parse, serialize

from triples.errors import InputError
from triples.files import open_utf8
from triples.quads import BATCH, cause_of, split_lines

# A lenient parser makes a predicate without a scheme of a key that no context maps.
UNMAPPED_KEY = pl.col("line").str.extract(r"^(?:<[^>]*>|_:\S+) <([^:>]*|_:[^>]*)> ")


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
