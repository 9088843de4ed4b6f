"""How two sides' values are brought to one spelling: script, plurals, and values that only fill a gap."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from linking.operators.bags import Bags
from linking.operators.declaration import Floats
from linking.operators.transforms.plain import IRI, plain
from linking.rule import Params

# The last stands for all that are not named.
SCRIPTS = (
    r"\p{Latin}",
    r"[\p{Cyrillic}\p{Greek}]",
    r"\p{Han}",
    r"[\p{Hiragana}\p{Katakana}]",
    r"\p{Arabic}",
    r"[\p{L}--\p{Latin}--\p{Cyrillic}--\p{Greek}--\p{Han}--\p{Hiragana}--\p{Katakana}--\p{Arabic}]",
)
PLURAL = 0.3  # the share of names that end in s, from which they are taken for plurals
STANDS_OUT = 8  # times as often as any other value, which no real one comes


def spelling_for(source: Sequence[Bags], target: Sequence[Bags]) -> Params:
    """Gives the parameters of `plainText`, given the values of each side's paths, with its names first."""
    placeholders = sorted({value for bags in (*source, *target) for value in _placeholders(bags)})
    params = [("transliterate", "true")] if _scripts_differ(source, target) else []
    names = (bags.tokens for side in (source, target) for bags in side[:1])
    if any(each.str.contains(r"[^s]s$").sum() > PLURAL * len(each) for each in names):
        params.append(("singular", "true"))
    return (*params, *([("placeholders", "|".join(placeholders))] if placeholders else []))


def _scripts_differ(source: Sequence[Bags], target: Sequence[Bags]) -> bool:
    for count in (1, None):  # in the names, or in everything
        first, second = _scripts(source[:count]), _scripts(target[:count])
        if not (first.any() and second.any()):
            continue
        # Cyrillic and Greek lose little in Latin letters, so a mix with those is reason enough.
        if (
            np.minimum(first, second).sum() < 0.5
            or min((first + second)[:2]) > 0.2 > (first + second)[2:].sum()
        ):
            return True
    return False


def _scripts(paths: Sequence[Bags]) -> Floats:
    """Gives the share of each script in the values."""
    values = pl.concat([pl.Series("token", [], pl.String), *(bags.tokens for bags in paths)])
    values = values.filter(~values.str.contains(IRI))
    counts = np.array([values.str.contains(script).sum() for script in SCRIPTS], np.float64)
    return np.asarray(counts / max(counts.sum(), 1))


def _placeholders(bags: Bags) -> list[str]:
    """The one value, if there is one, that keeps coming in a field where most others are an entity's own."""
    counts = np.bincount(bags.ids, minlength=max(len(bags.tokens), 2))
    second, most = np.sort(counts)[-2:]
    if most < STANDS_OUT * max(second, 1) or np.sum(counts == 1) < max(
        0.9 * (counts.sum() - most), len(bags) / 4
    ):
        return []
    return [
        value for value in plain(bags.tokens.gather([int(np.argmax(counts))])) if value and "|" not in value
    ]
