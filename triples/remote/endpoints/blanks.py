"""Fetching triples with blank nodes. A label holds within one reply, so a node's triples come together."""

from collections.abc import Iterator

import polars as pl

from triples.blanks.labelling import set_apart
from triples.errors import InputError
from triples.remote.endpoints.client import Client
from triples.remote.endpoints.patterns import EVERYTHING, ROOT, TRIPLE, O, P, S, union
from triples.terms import SCHEMA, SPO, is_blank

BLANK = f"FILTER(isBlank({S}) || isBlank({O}))"
DEEPEST = 32  # blank nodes in a chain, such as the cells of a list
LONGEST_PREFIX = 6


def blank_triples(client: Client, pattern: str) -> pl.DataFrame:
    """From one reply if the endpoint allows it, and else a share of the descriptions at a time."""
    wanted = f"{{ {pattern} }} {BLANK}"
    if not (expected := client.count(TRIPLE, wanted)):
        return pl.DataFrame(schema=SCHEMA)
    if (whole := _in_one_reply(client, wanted, expected)) is not None:
        return whole
    rooted = _descriptions(client) if pattern == EVERYTHING else pattern
    shares = [set_apart(share.lazy(), str(n)) for n, share in enumerate(_shares(client, rooted, ""))]
    found = pl.concat([pl.LazyFrame(schema=SCHEMA), *shares]).collect()
    # A node that two shares reach has come as two nodes, and one that no root reaches has not come.
    ends = union([f"{{ {pattern} }} BIND({end} AS ?ml_node) FILTER(isBlank({end}))" for end in (S, O)])
    nodes = found.select(node=pl.concat_list("s", "o").explode()).filter(is_blank(pl.col("node")))
    if found.height != expected or nodes.n_unique() != client.count(["ml_node"], ends):
        raise _inseparable(client)
    return found


def _in_one_reply(client: Client, pattern: str, expected: int) -> pl.DataFrame | None:
    found = client.rows(TRIPLE, pattern, expected + 1).rename(dict(zip(TRIPLE, SPO, strict=True))).unique()
    return found if found.height == expected else None


def _shares(client: Client, rooted: str, prefix: str) -> Iterator[pl.DataFrame]:
    """Split by the hash of the root, a digit at a time, until each share fits in a reply."""
    if len(prefix) == LONGEST_PREFIX:
        raise _inseparable(client)
    for longer in (prefix + digit for digit in "0123456789abcdef"):
        share = f'{{ {rooted} }} {BLANK} FILTER(STRSTARTS(MD5(COALESCE(STR({ROOT}), "")), "{longer}"))'
        if expected := client.count(TRIPLE, share):
            found = _in_one_reply(client, share, expected)
            yield from _shares(client, rooted, longer) if found is None else [found]


def _descriptions(client: Client) -> str:
    """A pattern for every triple with a blank node, with a root for the description that it is in."""
    owned = f"{ROOT} ?ml_to ?ml_0 . FILTER(isIRI({ROOT}) && isBlank(?ml_0))"
    # A node that nothing points to, such as an axiom annotation, goes by a digest of its own values.
    ownerless = f"""{{ SELECT ?ml_0 (CONCAT(MIN(?ml_h), MAX(?ml_h), STR(SUM(STRLEN(?ml_v)))) AS {ROOT}) {{
        ?ml_0 ?ml_has ?ml_x . FILTER(isBlank(?ml_0)) FILTER NOT EXISTS {{ ?ml_y ?ml_to ?ml_0 }}
        BIND(IF(isBlank(?ml_x), "", STR(?ml_x)) AS ?ml_v) BIND(MD5(?ml_v) AS ?ml_h) }} GROUP BY ?ml_0 }}"""
    levels, chain = [f"{EVERYTHING} FILTER(isIRI({S})) BIND({S} AS {ROOT})"], union([owned, ownerless])
    for depth in range(DEEPEST):
        if not client.count([f"ml_{depth}"], chain):
            return union(levels)
        levels.append(f"{chain} ?ml_{depth} {P} {O} . BIND(?ml_{depth} AS {S})")
        chain = f"{{ {chain} ?ml_{depth} ?ml_p{depth} ?ml_{depth + 1} . FILTER(isBlank(?ml_{depth + 1})) }}"
    raise _inseparable(client)


def _inseparable(client: Client) -> InputError:
    cause = (
        "the endpoint caps its answers, and blank nodes that belong together do not fit in one. Their labels "
        "do not hold from one answer to the next, so nothing was stored. Use a dump of the data."
    )
    return InputError(cause, client.name)
