"""Transforms that even out spelling: case, spacing, accents, word endings and encodings."""

import polars as pl
import Stemmer

from linking.operators.declaration import Example, Parameter
from linking.operators.transforms.columns import in_polars, in_python, on_column, transformer
from triples.errors import InputError

# Letters that Unicode does not take apart into a base and a mark.
_PLAIN = dict(
    zip("ßẞæÆœŒøØđĐðÐłŁþÞħĦı", "ss SS ae AE oe OE o O d D d D l L th TH h H i".split(), strict=True)  # noqa: SIM905
)


def _without_accents(value: pl.Expr) -> pl.Expr:
    bare = value.str.normalize("NFD").str.replace_all("[\u0300-\u036f]", "")
    return bare.str.normalize("NFC").str.replace_many(_PLAIN)


def _capitalize(value: str, all_words: bool) -> str:
    return " ".join(word[:1].upper() + word[1:] for word in (value.split(" ") if all_words else [value]))


def _stem(values: pl.Series, language: str) -> pl.Series:
    return pl.Series(Stemmer.Stemmer(language).stemWords(values.to_list()), dtype=pl.String)


def _convert(value: str, source_charset: str, target_charset: str) -> str:
    text = value.encode(source_charset, "replace").decode(target_charset, "replace")
    return text.encode(errors="replace").decode()  # some codecs give lone surrogates


def check_charsets(**charsets: str) -> None:
    for name in charsets.values():
        try:
            _convert("é", name, name)
        except (LookupError, ValueError):
            raise InputError(f"“{name}” is not a known character set, as UTF-8 and ISO-8859-1 are.") from None


LOWER_CASE = transformer(
    id="lowerCase",
    label="Lower case",
    help="Writes each value in lower case.",
    apply=in_polars(lambda value: value.str.to_lowercase()),
    examples=(Example([["Île de RÉ"]], ["île de ré"]),),
)
UPPER_CASE = transformer(
    id="upperCase",
    label="Upper case",
    help="Writes each value in capitals.",
    apply=in_polars(lambda value: value.str.to_uppercase()),
    examples=(Example([["Hafenstraße"]], ["HAFENSTRASSE"]),),
)
CAPITALIZE = transformer(
    id="capitalize",
    label="Capitalise",
    help="Makes the first letter a capital, and leaves the others as they are.",
    parameters=(Parameter("allWords", bool, False, "Do so for every word."),),
    apply=in_python(_capitalize),
    examples=(Example([["old NATO pier"]], ["Old NATO Pier"], {"allWords": "true"}),),
)
TRIM = transformer(
    id="trim",
    label="Trim",
    help="Removes white space from both ends.",
    apply=in_polars(lambda value: value.str.strip_chars()),
    examples=(Example([[" North Sea\n"]], ["North Sea"]),),
)
REMOVE_BLANKS = transformer(
    id="removeBlanks",
    label="Remove spaces",
    help="Removes every ordinary space. Tabs and line breaks stay.",
    apply=in_polars(lambda value: value.str.replace_all(" ", "", literal=True)),
    examples=(Example([["N02 BA 01"]], ["N02BA01"]),),
)
REMOVE_SPECIAL_CHARS = transformer(
    id="removeSpecialChars",
    label="Remove special characters",
    help="Keeps letters with their marks, digits and underscores. Spaces and punctuation go.",
    apply=in_polars(lambda value: value.str.replace_all(r"[^\p{L}\p{M}\p{Nd}_]+", "")),
    examples=(Example([["St. Malo, quai_2 (côte)"]], ["StMaloquai_2côte"]),),
)
ALPHA_REDUCE = transformer(
    id="alphaReduce",
    label="Keep letters",
    help="Keeps letters with their marks.",
    parameters=(Parameter("keepSpaces", bool, True, "Keep white space too. Off in similarity specs."),),
    older_defaults=(("keepSpaces", "false"),),
    apply=in_polars(
        lambda value, keep_spaces: value.str.replace_all(
            r"[^\p{L}\p{M}\s]+" if keep_spaces else r"[^\p{L}\p{M}]+", ""
        )
    ),
    examples=(Example([["Malmö C-2!"]], ["Malmö C"]),),
)
NUM_REDUCE = transformer(
    id="numReduce",
    label="Keep digits",
    help="Keeps the digits 0 to 9.",
    parameters=(
        Parameter("keepPunctuation", bool, True, "Keep full stops and commas too. Off in similarity specs."),
    ),
    older_defaults=(("keepPunctuation", "false"),),
    apply=in_polars(
        lambda value, keep_punctuation: value.str.replace_all(
            "[^0-9.,]+" if keep_punctuation else "[^0-9]+", ""
        )
    ),
    examples=(
        Example([["180.16 g/mol"]], ["180.16"]),
        Example([["No. 1,024"]], ["1024"], {"keepPunctuation": "false"}),
    ),
)
NORMALIZE_CHARS = transformer(
    id="normalizeChars",
    label="Remove accents",
    help="Removes accents, and writes letters such as ß, æ and ø in plain Latin ones.",
    apply=in_polars(_without_accents),
    examples=(Example([["Ærøskøbing", "Łódź", "Gießen"]], ["AEroskobing", "Lodz", "Giessen"]),),
)
STEM = transformer(
    id="stem",
    label="Stem",
    help="Cuts a word's ending off, so that its forms compare as equal. It takes each value as one word in "
    "lower case: put lowerCase and tokenize before it.",
    parameters=(
        Parameter(
            "language",
            str,
            "porter",
            "The Snowball stemmer to use; porter is Porter's original, for English.",
            choices=(
                *("porter", "danish", "dutch", "english", "finnish", "french", "german", "hungarian"),
                *(
                    "italian",
                    "norwegian",
                    "portuguese",
                    "romanian",
                    "russian",
                    "spanish",
                    "swedish",
                    "turkish",
                ),
            ),
        ),
    ),
    apply=on_column(_stem),
    examples=(
        Example([["moorings", "moored"]], ["moor", "moor"]),
        Example([["häuser"]], ["haus"], {"language": "german"}),
    ),
)
CONVERT_CHARSET = transformer(
    id="convertCharset",
    label="Repair encoding",
    help="Repairs text that was read in the wrong character set, by writing it in one set and reading it in "
    "another. It spoils the accents of text that was right.",
    parameters=(
        Parameter("sourceCharset", str, "ISO-8859-1", "The set that the text was wrongly read in."),
        Parameter("targetCharset", str, "UTF-8", "The set that it should have been read in."),
    ),
    check=check_charsets,
    apply=in_python(_convert),
    examples=(Example([["ZÃ¼rich"]], ["Zürich"]),),
)
