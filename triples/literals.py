"""Literals whose form does not fit their datatype. They are valid RDF, so they are kept and counted."""

import polars as pl

from triples.terms import XSD

_DECIMAL = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
_YEAR = r"-?[0-9]{4,}"
_DAY = rf"{_YEAR}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])"
_ZONE = r"(Z|[+-][0-9]{2}:[0-9]{2})?"
FORMS = {
    "integer|int|long|short|byte": r"[+-]?[0-9]+",
    "nonNegativeInteger|positiveInteger": r"\+?[0-9]+|-0+",
    "decimal": _DECIMAL,
    "double|float": rf"{_DECIMAL}([eE][+-]?[0-9]+)?|[+-]?INF|NaN",
    "boolean": "true|false|0|1",
    "gYear": _YEAR + _ZONE,
    "date": _DAY + _ZONE,
    "dateTime": rf"{_DAY}T[0-9]{{2}}:[0-9]{{2}}:[0-9]{{2}}(\.[0-9]+)?{_ZONE}",
}
_CHECKED = rf'"\^\^<{XSD}({"|".join(FORMS)})>$'
_WELL_TYPED = "|".join(rf'"({form})"\^\^<{XSD}({names})>' for names, form in FORMS.items())


def ill_typed(objects: pl.Series) -> pl.Series:
    """The numbers, truth values and dates among these terms that are not spelled as XML Schema asks."""
    typed = objects.filter(objects.str.starts_with('"') & objects.str.ends_with(">"))
    doubtful = typed.filter(~typed.str.contains(f"^({_WELL_TYPED})$"))
    return doubtful.filter(doubtful.str.contains(_CHECKED))
