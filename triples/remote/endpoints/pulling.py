"""Paging through an endpoint's triples, and proving that all of them came."""

from collections.abc import Iterator, Sequence

import polars as pl
from pyoxigraph import RdfFormat, parse

from triples.blanks.labelling import label_blanks
from triples.errors import InputError
from triples.progress import Progress, silent
from triples.reading import DEFAULT_BASE
from triples.remote.endpoints.blanks import blank_triples
from triples.remote.endpoints.client import Cache, Client, Endpoint
from triples.remote.endpoints.patterns import EVERYTHING, TRIPLE, O, P, S, union
from triples.remote.outbound import Policy
from triples.sparql.query import check
from triples.syntaxes.quads import cause_of, columns
from triples.terms import SCHEMA, SPO

MAX_TRIPLES = 20_000_000  # a pull is held in memory

GROUND = f"FILTER(!isBlank({S}) && !isBlank({O}))"
# One string that tells any two triples apart. The endpoint makes it and compares it, in its own collation.
KEY = (
    f'CONCAT(STR({S}), " ", STR({P}), " ", MD5(CONCAT(STR({O}), " ", '
    f'IF(isLiteral({O}), CONCAT("@", LANG({O}), COALESCE(STR(DATATYPE({O})), "")), ""))))'
)


def pull(
    endpoint: Endpoint,
    policy: Policy,
    patterns: Sequence[str] = (),
    *,
    cache: Cache | None = None,
    progress: Progress = silent,
) -> pl.DataFrame:
    """The whole graph, or the triples that any of the patterns binds to S, P and O.

    A pattern also binds ROOT, to the entity that it starts from. Raises `InputError` unless all came.
    """
    if patterns:
        check(f"SELECT * {{ {union(list(patterns))} }}", {}, DEFAULT_BASE)
    stage, done = "Counting triples", 0.0
    client = Client(
        endpoint, policy, lambda doing: progress(doing or stage, done), {} if cache is None else cache
    )
    ground = [f"{{ {pattern} }} {GROUND}" for pattern in patterns or [EVERYTHING]]
    counts = [client.count(TRIPLE, pattern) for pattern in ground]
    if sum(counts) > MAX_TRIPLES:
        cause = f"has {sum(counts):,} triples to fetch, and the limit is {MAX_TRIPLES:,}. Use a dump."
        raise InputError(cause, client.name)
    stage, pages = "Fetching triples", [pl.DataFrame(schema=SCHEMA)]
    for pattern, expected in zip(ground, counts, strict=True):
        for page in _pages(client, pattern, expected):
            pages.append(_checked(page, client.name))
            done += 0.9 * page.height / sum(counts)
    stage = "Fetching blank nodes"
    blank = blank_triples(client, union(list(patterns)) if patterns else EVERYTHING)
    return label_blanks(pl.concat([*pages, _checked(blank, client.name)]).unique(maintain_order=True))


def _pages(client: Client, pattern: str, expected: int) -> Iterator[pl.DataFrame]:
    """By key, since endpoints limit a sorted OFFSET, and until a page is empty, since they cap in silence."""
    after, received, keys = "", 0, [pl.Series(dtype=pl.String)]
    while received <= expected:
        page = client.page([*TRIPLE, "ml_key"], f"{pattern} BIND({KEY} AS ?ml_key) {after}", "ml_key")
        if page.is_empty():
            break
        received += page.height
        keys.append(page["ml_key"])
        after = f"FILTER(?ml_key > {page['ml_key'][-1]})"
        if received <= expected:
            yield page.select(pl.col(name).alias(column) for name, column in zip(TRIPLE, SPO, strict=True))
    if not received == expected == pl.concat(keys).n_unique():
        sent = "more" if received > expected else f"{pl.concat(keys).n_unique():,}"
        cause = (
            f"the endpoint counted {expected:,} triples and sent {sent}. Its data may have changed "
            "meanwhile, or it drops rows. Nothing was stored."
        )
        raise InputError(cause, client.name)


def _checked(triples: pl.DataFrame, name: str) -> pl.DataFrame:
    """As a file of these triples would be read, since endpoints hold IRIs that are not valid."""
    if triples.is_empty():
        return triples
    lines = triples.select(pl.concat_str(*SPO, pl.lit(".\n"), separator=" ")).to_series()
    try:
        return columns(parse(lines.str.join("").item(), RdfFormat.N_TRIPLES)).select(SPO)
    except SyntaxError as error:
        line = lines[min(error.lineno or 1, lines.len()) - 1].strip()
        raise InputError(
            f"sent a triple that is not valid RDF ({cause_of(error)}): {line[:300]}", name
        ) from error
