"""Keeping a cell's text from running as a formula when a spreadsheet opens the file."""

import polars as pl

# Spreadsheets may trim spaces. Apostrophes are passed over too, so that a cell's own survive the round trip.
_LEAD = r"^['\s]*"
_FORMULA = _LEAD + "[-+=@＝＋－＠]"
_NUMBER_OR_SIGN = _LEAD + r"[-+](?:(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?)?$"


def guarded(text: pl.Expr) -> pl.Expr:
    """With an apostrophe before whatever a spreadsheet would run. A number such as -3.5 is left alone."""
    return pl.when(~_is_formula(text)).then(text).otherwise("'" + text)


def unguarded(text: pl.Expr) -> pl.Expr:
    """The text that `guarded` was given. Other apostrophes stay."""
    return pl.when(_is_formula(text)).then(text.str.strip_prefix("'")).otherwise(text)


def _is_formula(text: pl.Expr) -> pl.Expr:
    return text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER_OR_SIGN)
