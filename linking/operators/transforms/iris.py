"""Transforms between IRIs and text."""

from urllib.parse import quote_plus, unquote

import polars as pl

from linking.operators.declaration import Example, Parameter
from linking.operators.transforms.columns import in_python, on_column, transformer
from linking.operators.transforms.normalizing import check_charsets


def _local_names(values: pl.Series, decode_underscores_to_spaces: bool) -> pl.Series:
    is_iri = values.str.contains(r"^[A-Za-z][A-Za-z0-9+.-]*:(?://.*|\S+)$")
    names = values.str.replace(r"^[^/#]*:([^/#]*)$|^.*[/#]", "${1}")
    if decode_underscores_to_spaces:
        names = names.str.replace_all("_", " ", literal=True)
    escaped = names.str.contains("%", literal=True).arg_true()
    names.scatter(escaped, pl.Series([unquote(name) for name in names.gather(escaped)], dtype=pl.String))
    return names.zip_with(is_iri, values)


def _encode(value: str, encoding: str) -> str:
    # Java's encoder, which Silk uses, keeps * and escapes ~.
    return quote_plus(value, safe="*", encoding=encoding, errors="replace").replace("~", "%7E")


STRIP_URI_PREFIX = transformer(
    id="stripUriPrefix",
    aliases=("stripURIPrefix",),
    label="Local name of an IRI",
    help="Keeps what follows an IRI's last / or #, and decodes its % escapes. Other values stay as they are. "
    "A colon cuts only in an IRI that has neither sign, so that a title keeps its own (Silk 3.6 cuts at any "
    "colon), and a + stays a +.",
    parameters=(
        Parameter(
            "decodeUnderscoresToSpaces", bool, True, "Turn underscores into spaces. Off in similarity specs."
        ),
    ),
    older_defaults=(("decodeUnderscoresToSpaces", "false"),),
    apply=on_column(_local_names),
    examples=(
        Example([["https://example.org/place/S%C3%A3o_Paulo", "urn:isbn:123"]], ["São Paulo", "123"]),
        Example([["http://example.org/book#C++:_A_Tour", "AC/DC"]], ["C++: A Tour", "AC/DC"]),
    ),
)
URL_ENCODE = transformer(
    id="urlEncode",
    label="Encode for a URL",
    help="Escapes each value as a web form does: + for a space, and % escapes for other special characters.",
    parameters=(Parameter("encoding", str, "UTF-8", "The character set of the escapes."),),
    check=check_charsets,
    apply=in_python(_encode),
    examples=(Example([["café & bar"]], ["caf%C3%A9+%26+bar"]),),
)
