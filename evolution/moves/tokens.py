"""Facts as tokens to compare: id, feature, token, strength, and whether the token is a `whole` value."""

import polars as pl

from triples.terms import fold, is_iri, is_literal, local_name, text, unbracket

NAME, WORDS = "Name in the IRI", "Words anywhere"
# The first counts only for a pair that has it. The second exists only for resources that a rewrite pairs.
SAME_NAME, REWRITE = "Same name", "Usual change of IRI"

# Digits stay together across signs, so that two dates or codes are not alike for sharing a part.
WORD = r"\p{N}+(?:[.,:/-]\p{N}+)+|[\p{L}\p{M}\p{N}]+"
SHORT = 80  # a text up to this long is a name, whose spelling counts
# A word has several trigrams, and a value several words, so the parts say more than the whole.
WHOLE, TRIGRAM = 0.5, 0.6
DIGITS = (2, 3, 4)  # A decimal number is also compared by so many of its leading digits.
FEATURE = pl.col("feature").cast(pl.Categorical)


def text_tokens(facts: pl.DataFrame, resources: pl.Series) -> pl.DataFrame:
    """The tokens of literals and of the resources' own names. No move changes them."""
    literals = facts.filter(is_literal(pl.col("o"))).select("id", "feature", value=text(pl.col("o")))
    names = resources.to_frame("resource").with_row_index("id")
    names = names.select("id", feature=pl.lit(NAME), value=iri_name(pl.col("resource")))
    values = pl.concat([literals, names]).with_columns(FEATURE, key=pl.col("value").hash())
    pieces = _pieces(values.select("key", "value").unique("key"))
    tokens = values.drop("value").join(pieces, on="key").drop("key")
    anywhere = tokens.filter(~pl.col("whole"), pl.col("feature") != NAME)
    anywhere = anywhere.with_columns(feature=pl.lit(WORDS, pl.Categorical))
    return pl.concat([tokens, anywhere, *_rounded(literals)])


def _rounded(literals: pl.DataFrame) -> list[pl.DataFrame]:
    """The leading digits of decimal numbers, since a measurement is often revised in its last ones only."""
    measured = literals.filter(pl.col("value").str.contains(r"^[+-]?[0-9]+\.[0-9]+$"))
    number = pl.col("value").cast(pl.Float64)
    return [
        measured.select(
            "id",
            FEATURE,
            token=number.round_sig_figs(digits).hash(digits),
            strength=pl.lit(TRIGRAM, pl.Float32),
            whole=False,
        )
        for digits in DIGITS
    ]


def iri_name(term: pl.Expr) -> pl.Expr:
    """An IRI's last segment, with the one before if all IRIs end alike, as in `…/12#this`."""
    name = local_name(term)
    longer = unbracket(term).str.extract(r"([^/#:]*[/#:][^/#:]*)[/#:]*$")
    return pl.when(name.len().over(name) * 2 > name.len().clip(2)).then(longer).otherwise(name).fill_null("")


def words(value: pl.Expr) -> pl.Expr:
    """The list of a text's words, without case or accents. A capital inside a word begins another."""
    return fold(value.str.replace_all(r"(\p{Ll})(\p{Lu})", "$1 $2")).str.extract_all(WORD)


def whole_tokens(held: pl.DataFrame, feature: str) -> pl.DataFrame:
    """Whole values of one feature. `held` has the columns id and token."""
    return held.select(
        pl.col("id").cast(pl.UInt32),
        feature=pl.lit(feature, pl.Categorical),
        token=pl.col("token").hash(),
        strength=pl.lit(1, pl.Float32),
        whole=True,
    )


def _pieces(values: pl.DataFrame) -> pl.DataFrame:
    value, token = pl.col("value").str.strip_chars(), pl.col("token")
    values = values.filter(value != "").select("key", whole=value, words=words(value))
    wholes = values.select("key", token="=" + pl.col("whole").str.to_lowercase())
    single = values.select("key", token="words", short=pl.col("whole").str.len_chars() <= SHORT)
    single = single.explode("token").drop_nulls()
    spelled = single.filter("short", ~token.str.contains(r"\d"))
    trigrams = (
        spelled.select(token.unique())
        .with_columns(at=pl.int_ranges(token.str.len_chars()))
        .explode("at")
        .select("token", trigram=("#_" + token + "_").str.slice(pl.col("at") + 1, 3).hash(1))
    )
    parts = [
        (wholes.select("key", token.hash()), WHOLE, True),
        (single.select("key", token.hash()), 1.0, False),
        (spelled.join(trigrams, on="token").select("key", token="trigram"), TRIGRAM, False),
    ]
    return pl.concat(
        part.with_columns(strength=pl.lit(strength, pl.Float32), whole=whole)
        for part, strength, whole in parts
    )


def link_tokens(facts: pl.DataFrame, changing: pl.Series, settled: pl.DataFrame) -> pl.DataFrame:
    """The tokens of IRIs. `settled` gives the `token` for each `o` among `changing` that has a match.

    The other changing IRIs may yet be matched, so they speak neither for a pair nor against it.
    """
    o = pl.col("o")
    links = facts.filter(is_iri(o))
    steady = links.filter(~o.is_in(changing.implode()))
    parts = [
        (links.join(settled, on="o"), pl.col("token"), True),
        (steady, o, True),
        # An IRI that the data only mentions can move too, and then it often keeps its name.
        (steady, local_name(o), False),
    ]
    return pl.concat(
        part.select("id", FEATURE, token=token.hash(), strength=pl.lit(1, pl.Float32), whole=whole)
        for part, token, whole in parts
    )
