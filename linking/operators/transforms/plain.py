"""One spelling for text that different people typed, without the values that only say "unknown"."""

from urllib.parse import unquote

import polars as pl
from anyascii import anyascii

from linking.operators.declaration import Example, Parameter
from linking.operators.transforms.columns import on_column, transformer

PLACEHOLDER = (
    r"^[\W_]*(?:unknown|unidentified|unnamed|not (?:known|available|applicable|given|stated|specified)|"
    r"unbekannt|inconnue?|desconocid[oa]|sconosciut[oa]|onbekend|n/a|n\.a|n\.n|s\.n|n\.d|s\.d|k\.a|none|null|"
    r"nil|nan|tbd|tba|missing|x{3,}|[0\W]*|(?:1900-01-01|0001-01-01|9999-12-31|1899-12-30)(?:[t ][0:.z]+)?)"
    r"[\W_]*$"
)
IRI = r"^(?:[a-z][a-z0-9+.-]*://|urn:)\S+$"
# Accents, the vowel marks of Hebrew and Arabic, the Arabic stretching stroke, and invisible characters.
MARKS = r"[\u0300-\u036f\u0591-\u05bd\u05bf-\u05c7\u0610-\u061a\u064b-\u065f\u0670\u06d6-\u06ed\u0640\p{Cf}]"
# Letters that differ by keyboard, or that have no accent to take off.
LETTERS = {
    **dict(zip("ىیےکةەۀٱςιı", "يييكهههاσιi", strict=True)),
    **{letter: anyascii(letter) for letter in "ßæœøłđðþħ"},
    **{chr(katakana): chr(katakana - 0x60) for katakana in range(0x30A1, 0x30F7)},
}
# Both "movie" and "movies" become "movy". Being the same is all that counts.
PLURALS = ((r"(\w\w)ies?\b", "${1}y"), (r"(ss|x|ch|sh)es?\b", "${1}"), (r"(\w\w[^\Ws])s\b", "${1}"))


def last_parts(iris: pl.Series) -> pl.Series:
    """Gives the part of each IRI that names its thing, as words. A fragment such as `#id` names nothing."""
    parts = iris.str.replace(r"(?:#(?:id|this|it|me|i)|[/#])$", "").str.replace(r"^.*[/#]|^urn:.*:", "")
    escaped = parts.str.contains("%", literal=True).arg_true()
    parts.scatter(escaped, pl.Series([unquote(part) for part in parts.gather(escaped)], dtype=pl.String))
    return parts.str.replace_all(r"(\p{Ll})(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll}{2})", "${1}${3} ${2}${4}")


def plain(
    values: pl.Series, transliterate: bool = False, placeholders: str = "", singular: bool = False
) -> pl.Series:
    """Gives each value in its plain spelling. A placeholder becomes the empty string."""
    values = values.clone()
    if len(iris := values.str.contains(IRI).arg_true()):
        values.scatter(iris, last_parts(values.gather(iris)))
    values = values.str.to_lowercase()
    if len(foreign := (values.str.len_bytes() != values.str.len_chars()).arg_true()):
        values.scatter(foreign, _folded(values.gather(foreign), transliterate))
    values = values.str.replace_all("_", " ", literal=True).str.strip_chars()
    empty = values.str.contains(PLACEHOLDER)
    values = values.set(empty | values.is_in(placeholders.split("|")) if placeholders else empty, "")
    for plural, ending in PLURALS if singular else ():
        values = values.str.replace_all(plural, ending)
    return values


def _folded(values: pl.Series, transliterate: bool) -> pl.Series:
    values = values.str.normalize("NFKC")
    if transliterate:
        # Marks go first only where a writer may leave them out. Russian й is not и.
        values = values.str.replace_all(MARKS, "").str.replace_many(LETTERS)
        spaced = values.str.replace_all("[·・‧]", " ")
        return pl.Series([anyascii(value) for value in spaced]).str.replace_all("['`]", "").str.to_lowercase()
    bare = values.str.normalize("NFD").str.replace_all(MARKS, "").str.normalize("NFC")
    return bare.str.to_lowercase().str.replace_many(LETTERS)


def _values(values: pl.Series, **arguments: bool | str) -> pl.Series:
    spelt = plain(values, **arguments)  # type: ignore[arg-type]
    return spelt.to_frame("text").select(pl.concat_list("text").list.filter(pl.element() != "")).to_series()


PLAIN_TEXT = transformer(
    id="plainText",
    label="Plain spelling",
    help="Gives every value one spelling: lower case, no accents or vowel marks, hiragana for katakana, and "
    "for an IRI the words of its last part. It drops placeholders, such as Unknown, N/A, 0 and 1900-01-01.",
    parameters=(
        Parameter("transliterate", bool, False, "Write every script in Latin letters."),
        Parameter("singular", bool, False, "Take the plural's s off every word."),
        Parameter("placeholders", str, "", "More values to drop, in their plain spelling, with | between."),
    ),
    apply=on_column(_values),
    each=plain,
    examples=(
        Example([["São_Paulo", "N/A", "http://example.org/ont#ToolShed"]], ["sao paulo", "tool shed"]),
        Example([["Tide gauges", "Ferries"]], ["tide gauge", "ferry"], {"singular": "true"}),
        Example([["Борис Гранитов"]], ["boris granitov"], {"transliterate": "true"}),
    ),
)
