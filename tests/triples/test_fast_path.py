"""The pattern that spares most lines the parser must never disagree with it."""

import io

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import RdfFormat

from tests.triples.graphs import ex, rows_of
from triples.syntaxes.ntriples import CANONICAL, read_lines
from triples.terms import RDF, SPO, XSD

ODD = [
    *" \t\"\\<>{}|^`#%?/:@[]._-'é",
    *"\x00\x08\x0b\x0c\x1f\x7f\x80\x85\xa0\u2028\ud7ff\ue000\ufeff\ufffd\ufffe\uffff😀",
    *[
        "%2F",
        "%zz",
        "\\n",
        "\\t",
        "\\b",
        "\\'",
        "\\q",
        '\\"',
        "\\u0041",
        "\\uD800",
        "\\U0001F600",
        " .",
        "..",
    ],
]
TAILS = ["", "@en", "@EN", "@en-gb", "@en-GB", "@e", "@en-", "@en--ltr", "@zh-hant", "@1", f"^^{ex('t')}"]
TAILS += [f"^^<{iri}>" for iri in (XSD + "string", RDF + "langString", RDF + "dirLangString", "relative")]
PLAIN = [
    f"{ex('a/b?c#d')} {ex('p')} {ex('o')} .",
    f'_:b1 {ex("p")} "a b"@en-gb .',
    f'{ex("a")} {ex("p")} "1"^^{ex("t")} .',
    f"{ex('a')} {ex('p')} _:b2 .",
]


@st.composite
def line(draw):
    content = draw(st.sampled_from(PLAIN + [f'_:b {ex("p")} "x"{tail} .' for tail in TAILS]))
    for _ in range(draw(st.integers(0, 2))):
        at = draw(st.integers(0, len(content)))
        content = content[:at] + draw(st.sampled_from(["", *ODD])) + content[at + draw(st.integers(0, 1)) :]
    return content


def assert_agreement(lines, syntax=RdfFormat.N_TRIPLES):
    expected, invalid, refused = [], [], []
    for number, content in enumerate(lines, 1):
        try:
            expected += rows_of(content, syntax)
        except SyntaxError:
            invalid.append(number)
    stream = io.BytesIO("\n".join(lines).encode())
    batches = read_lines(stream, syntax, lambda cause, number: refused.append(number))
    assert sorted(row for batch in batches for row in batch.select(SPO).iter_rows()) == sorted(expected)
    assert refused == invalid


def test_plain_lines_take_the_fast_path():
    assert pl.DataFrame({"line": PLAIN}).select(CANONICAL.all()).item()


@given(st.lists(line(), max_size=12), st.sampled_from([RdfFormat.N_TRIPLES, RdfFormat.N_QUADS]))
def test_random_lines_give_the_parsers_triples_and_refusals(lines, syntax):
    assert_agreement(lines, syntax)


@pytest.mark.parametrize("plain", PLAIN, ids=range(len(PLAIN)))
def test_every_odd_character_in_every_place_is_treated_as_the_parser_treats_it(plain):
    assert_agreement([plain[:at] + odd + plain[at:] for at in range(len(plain) + 1) for odd in ODD])


@pytest.mark.parametrize(
    "lines",
    [
        [f'_:b {ex("p")} "x"{tail} .' for tail in TAILS],
        [f"{ex('a')} {ex('p')}", PLAIN[0], f"{ex('o')} ."],
        [f"{ex('a')} {ex('p')} {ex('o')}", "."],
        [f'{ex("a")} {ex("p")} "two', 'lines" .'],
        [f"{PLAIN[0]} {PLAIN[1]}"],
        ["x^2 is no triple, though it starts as a zlib archive does", PLAIN[0]],
        ["\ufeff" + PLAIN[0]],
        [PLAIN[0], "", f'{ex("a")} {ex("p")} "{"é" * (1 << 20)}" .', "no", PLAIN[1]],
    ],
)
def test_each_line_stands_alone(lines):
    assert_agreement(lines)
