"""Runs users' regular expressions on a series of values, in a way that cannot hang a job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from time import process_time, thread_time
from typing import TYPE_CHECKING, Any

import polars as pl

from linking.operators.transforms import java_regex
from triples.errors import InputError

if TYPE_CHECKING:
    import regex

# Backtracking draws on a reserve of seconds that each value tops up a little. A limit for each value alone
# would let a million values take just under it.
RESERVE = 2.0
PER_VALUE = 1e-3
PER_CHARACTER = 2e-6
LONGEST = 100_000  # characters of a pattern, which take about a second to compile


@dataclass(frozen=True)
class Pattern:
    written: str
    linear: str | None
    backtracking: "regex.Pattern[str]"
    dollar: bool
    empty_matches: bool  # may match no characters, elsewhere than at the start

    def template(self, replacement: str) -> list[str | int]:
        try:
            return java_regex.template(
                replacement, self.backtracking.groups, dict(self.backtracking.groupindex)
            )
        except ValueError as error:
            raise InputError(
                f"The replacement “{replacement}” does not fit “{self.written}”: {error}."
            ) from None

    def matches(self, values: pl.Series) -> pl.Series:
        """Whether each value matches as a whole."""
        if self.linear is None:
            return self._timed(values, pl.Boolean(), self._whole)
        whole = values.str.contains(rf"\A{self.linear}\z")
        return self._amended(whole, values, self._whole)

    def _whole(self, value: str, timeout: float) -> bool:
        return self.backtracking.fullmatch(value, timeout=timeout) is not None

    def replace(self, values: pl.Series, template: Sequence[str | int]) -> pl.Series:
        """Puts texts and groups in the place of every match."""

        def substitute(value: str, timeout: float) -> str:
            # Not `sub`: after an empty match it looks for a longer one in the same place, and Java moves on.
            parts, kept, at, deadline = [], 0, 0, process_time() + timeout
            while at <= len(value):
                match = self.backtracking.search(value, at, timeout=max(0, deadline - process_time()))
                if not match:
                    break
                parts.append(value[kept : match.start()])
                parts += [part if isinstance(part, str) else match[part] or "" for part in template]
                kept, at = match.end(), match.end() + (not match[0])
            return "".join(parts) + value[kept:]

        # Java finds an empty match right after another match, and Polars does not.
        if self.linear is None or (self.empty_matches and any(isinstance(part, str) for part in template)):
            return self._timed(values, pl.String(), substitute)
        fast = "".join(
            f"${{{part}}}" if isinstance(part, int) else part.replace("$", "$$") for part in template
        )
        return self._amended(values.str.replace_all(self.linear, fast), values, substitute)

    def find(self, values: pl.Series) -> pl.Series:
        """For each value, a list of its matches, or of their first group if the pattern has one."""
        mark = _unused(values)
        marked = self.replace(values, [mark, min(self.backtracking.groups, 1), mark])
        return marked.str.split(mark).list.gather_every(2, offset=1)

    def split(self, values: pl.Series) -> pl.Series:
        """As in Java, empty tokens at the end are dropped, and an empty match at the start cuts nothing."""
        mark = _unused(values)
        if self.empty_matches or self.written.startswith("^"):
            marked = self.replace(values, [mark, 0, mark]).str.strip_prefix(mark * 2)
            tokens = marked.str.split(mark).list.gather_every(2).list.join(mark).str.strip_chars_end(mark)
        else:
            tokens = self.replace(values, [mark]).str.strip_chars_end(mark)
        return tokens.str.split(mark).zip_with(tokens != "", tokens.str.split(mark).list.head(0))

    def _amended(self, results: pl.Series, values: pl.Series, function: Callable[..., Any]) -> pl.Series:
        """Does again the values on which Polars reads `$` otherwise than Java."""
        if not self.dollar:
            return results
        odd = values.str.contains(r"[\n\r\x85\u2028\u2029]\z").arg_true()
        return results.scatter(odd, self._timed(values.gather(odd), results.dtype, function))

    def _timed(self, values: pl.Series, dtype: pl.DataType, function: Callable[..., Any]) -> pl.Series:
        results, reserve = [], RESERVE
        for value in values:
            allowed = reserve + PER_VALUE + PER_CHARACTER * len(value)
            started = thread_time()
            try:
                results.append(function(value, timeout=allowed))
                reserve = min(RESERVE, allowed - (thread_time() - started))
            except (TimeoutError, MemoryError):
                reserve = -1
            if reserve < 0:
                shown = value if len(value) <= 60 else f"{value[:60]}…"
                raise InputError(
                    f"The regular expression “{self.written}” takes too long on values such as “{shown}”. "
                    "Look for a repeat inside a repeat, or for alternatives that match the same text."
                )
        return pl.Series(results, dtype=dtype)


@lru_cache(maxsize=256)
def compiled(written: str) -> Pattern:
    import regex  # slow to import, and most rules have no pattern

    if len(written) > LONGEST:
        raise InputError(f"A regular expression may have {LONGEST:,} characters. This has {len(written):,}.")
    try:
        translation = java_regex.translate(written)
        # Without -f, ignoring case would also equate ß with ss.
        backtracking = regex.compile(f"(?-f){translation.backtracking}", regex.V1)
    except (ValueError, OverflowError, RecursionError, regex.error) as error:
        cause = (
            "it is nested too deeply" if isinstance(error, RecursionError) else getattr(error, "msg", error)
        )
        raise InputError(f"“{written}” is not a valid regular expression: {cause}.") from None
    linear = f"(?:{translation.linear})"
    if translation.linear is None or not _fits(linear):
        return Pattern(written, None, backtracking, translation.dollar, empty_matches=True)
    at_start = written.startswith("^") and "|" not in written
    empty_matches = not at_start and pl.Series([""]).str.contains(translation.unanchored).item()
    return Pattern(written, linear, backtracking, translation.dollar, empty_matches)


def _fits(linear: str) -> bool:
    try:
        pl.Series([""]).str.contains(rf"\A{linear}\z")
    except pl.exceptions.PolarsError:
        return False
    return True


def _unused(values: pl.Series) -> str:
    """A private-use character that is in none of the values, to mark places in them."""
    used = set(values.str.extract_all(r"\p{Co}").explode().drop_nulls().unique())
    return next(chr(code) for code in range(0xF0000, 0x10FFFE) if chr(code) not in used)
