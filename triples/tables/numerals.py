"""Numbers as people write them: decimal commas, thousands separators, currency signs, accountants' minus."""

import polars as pl

PLAIN = r"^-?[0-9]+(\.[0-9]+)?$"

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR"
_CURRENCY = rf"(?:US|AU|CA|NZ|HK|[ACR])?\p{{Sc}}|{_CODES}|kr\.?|zł|Kč"
_AMOUNT = (
    rf"^[-(]?(?:(?:{_CURRENCY}) ?)?[-(]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?[-)]?(?: ?(?:{_CURRENCY}))?[-)]?$"
)


def _folded(cells: pl.Expr) -> pl.Expr:
    wide = [chr(code) for code in range(ord("\N{FULLWIDTH COMMA}"), ord("\N{FULLWIDTH DIGIT NINE}") + 1)]
    signs = {sign: chr(ord(sign) - 0xFEE0) for sign in wide} | {
        "\N{MINUS SIGN}": "-",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{THIN SPACE}": " ",
    }
    return cells.str.replace_many(list(signs), list(signs.values()))


def readings(cells: pl.Series) -> pl.DataFrame:
    """Each cell's number with a decimal point (`first`) and with a decimal comma (`second`), or null.

    Digits stay as typed, so 1,50 is 1.50. One with a leading zero, such as 007, is a code and no number.
    """
    text, digits = pl.col("text"), pl.col("digits")
    bare = text.str.replace(_CURRENCY, "").str.strip_chars().str.replace(r"^([-(]) ", "$1")
    amounts = (
        cells.to_frame("cell")
        .with_columns(text=_folded(pl.col("cell")))
        .with_columns(
            currency=text.str.extract(_CURRENCY, 0), text=pl.when(text.str.contains(_AMOUNT)).then(bare)
        )
        .with_columns(digits=text.str.strip_chars("-() "))
    )
    negative = text.str.contains(r"^-[^()]*[0-9]$")
    # Among whole numbers, (2004) and 1950- are more likely years than debts.
    if amounts.select((digits.str.contains("[.,]") | pl.col("currency").is_not_null()).any()).item():
        negative |= text.str.contains(r"^\([0-9][^()]*[0-9 ]\)$|^\([0-9]\)$|^[0-9][^()]*-$")
    sign = pl.when(negative).then(pl.lit("-")).when(text == digits).then(pl.lit(""))

    def read(mark: str, group: str) -> pl.Expr:
        grouped = [rf"[1-9][0-9]{{0,2}}(?:[{each}][0-9]{{3}})+" for each in (group, " ", "'")]
        lakhs = [r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"] if group == "," else []
        whole = "|".join(["0|[1-9][0-9]*", *grouped, *lakhs])
        fits = digits.str.contains(rf"^(?:{whole})(?:[{mark}][0-9]+(?:[eE][-+]?[0-9]+)?)?$")
        return pl.when(fits).then(sign + digits.str.replace_many([group, " ", "'", mark], ["", "", "", "."]))

    return amounts.select("cell", "currency", first=read(".", ","), second=read(",", "."))


def decimals_of(cells: pl.Series) -> int | None:
    """To how many places the plain numbers are padded with zeros: 0 if none is, None if only some are."""
    padded = cells.filter(cells.str.contains(r"^-?[0-9]+\.[0-9]*0$"))
    if padded.is_empty():
        return 0
    places = len(padded[0].partition(".")[2])
    even = cells.str.contains(rf"\.[0-9]{{{min(places, 99)}}}$") | ~cells.str.contains(PLAIN)
    return places if even.all() else None


def with_decimals(cells: pl.Series, places: int) -> pl.Series:
    """The same numbers, with no more trailing zeros than make up these places."""
    whole, fraction = cells.str.extract(r"^(-?[0-9]+)"), cells.str.extract(r"\.([0-9]+)$").fill_null("")
    padded = whole + "." + fraction.str.strip_chars_end("0").str.pad_end(places, "0")
    return padded.str.strip_suffix(".").zip_with(cells.str.contains(PLAIN).fill_null(False), cells)


def are_codes(found: pl.DataFrame) -> bool:
    """Whether what `readings` found only looks like numbers: lists, versions, telephone numbers."""
    cell = pl.col("cell")
    misfit = pl.coalesce("first", "second").is_null() & cell.str.contains(r"^[0-9]+([., ][0-9]+)+$|^0[0-9]+$")
    dialled = cell.str.contains(r"^[0-9]{3}([ .][0-9]{3}){2,}$").all()
    return bool(found.select(misfit.any() | dialled).item())
