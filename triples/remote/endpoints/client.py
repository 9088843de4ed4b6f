"""Asking an endpoint one query at a time, politely, and telling a whole answer from a partial one."""

import itertools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from urllib.parse import urlencode

import polars as pl
from pyoxigraph import NamedNode

from triples.errors import InputError
from triples.remote.endpoints.results import parse_results
from triples.remote.outbound import Auth, Policy, Reply, TransientError, answered, parse_url, request, shown
from triples.terms import text

LONGEST_URL = 2000  # a longer query goes by POST
LONGEST_WAIT = 900  # seconds that a Retry-After may ask for
PASSING = (408, 429, 500, 502, 503, 504)
PARTIAL = "the endpoint ran out of time and sent only part of an answer."


@dataclass(frozen=True)
class Endpoint:
    url: str = field(repr=False)  # it may hold a key
    graph: str | None = None
    page_size: int = 1000
    pause: float = 0  # seconds between queries
    retries: int = 3  # of one query
    retry_pause: float = 1  # seconds, doubled each time
    cache: bool = False
    auth: Auth | None = field(default=None, repr=False)


Cache = dict[tuple[str, Auth | None, str], pl.DataFrame]


class _NoAnswerError(Exception):
    def __init__(self, cause: str, *, smaller: bool = False, wait: float = 0) -> None:
        self.cause, self.smaller, self.wait = cause, smaller, wait


class Client:
    def __init__(self, endpoint: Endpoint, policy: Policy, tell: Callable[[str], None], cache: Cache) -> None:
        self.endpoint, self.policy, self.tell, self.cache = endpoint, policy, tell, cache
        self.name = shown(endpoint.url)
        self.page_size = endpoint.page_size  # shrinks when the endpoint cannot manage it
        self._asked = False
        try:
            self._from = f"FROM {NamedNode(endpoint.graph.strip('<> '))} " if endpoint.graph else ""
        except ValueError as error:
            raise InputError(f"the graph “{endpoint.graph}” is no IRI.", self.name) from error

    def count(self, variables: Sequence[str], pattern: str) -> int:
        """The number of distinct rows."""
        rows = f"SELECT DISTINCT {_listed(variables)} {{ {pattern} }}"
        found = self._ask(lambda: f"SELECT (COUNT(*) AS ?n) {self._from}WHERE {{ {rows} }}", ["n"])
        numbers = found.select(text(pl.col("n")).cast(pl.UInt64, strict=False)).to_series()
        if numbers.len() != 1 or numbers.has_nulls():
            raise InputError("the endpoint gives no count, so a pull cannot be shown to be whole.", self.name)
        return int(numbers[0])

    def rows(self, variables: Sequence[str], pattern: str, limit: int) -> pl.DataFrame:
        """Distinct rows from one reply. The endpoint may have capped them."""
        return self._ask(lambda: f"{self._select(variables, pattern)} LIMIT {limit}", variables)

    def page(self, variables: Sequence[str], pattern: str, key: str) -> pl.DataFrame:
        """The first distinct rows in the order of `key`."""
        query = f"{self._select(variables, pattern)} ORDER BY ?{key}"
        return self._ask(lambda: f"{query} LIMIT {self.page_size}", variables, paged=True)

    def _select(self, variables: Sequence[str], pattern: str) -> str:
        return f"SELECT DISTINCT {_listed(variables)} {self._from}WHERE {{ {pattern} }}"

    def _ask(self, query: Callable[[], str], variables: Sequence[str], paged: bool = False) -> pl.DataFrame:
        key = (self.endpoint.url, self.endpoint.auth, query())
        if self.endpoint.cache and key in self.cache:
            return self.cache[key]
        for attempt in itertools.count():
            try:
                found = self._once(query(), variables, paged)
                break
            except _NoAnswerError as failure:
                if attempt >= self.endpoint.retries:
                    tries = f" It was asked {attempt + 1} times." if attempt else ""
                    raise InputError(f"{failure.cause}{tries} Nothing was stored.", self.name) from None
                if failure.smaller and paged:
                    self.page_size = max(self.page_size // 2, 1)
                self._wait(max(failure.wait, self.endpoint.retry_pause * 2 ** min(attempt, 6)))
        if self.endpoint.cache:
            self.cache[key] = found
        return found

    def _once(self, query: str, variables: Sequence[str], paged: bool) -> pl.DataFrame:
        reply = self._send(query)
        # Virtuoso sorts only so many rows. With no OFFSET, a smaller LIMIT gets under that.
        while paged and reply.status >= 400 and b"SR353" in reply.body and self.page_size > 1:
            self.page_size //= 2
            reply = self._send(f"{query.rpartition(' ')[0]} {self.page_size}")
        anytime = reply.headers.get("x-sql-state") == "S1TAT" or "x-sparql-anytime" in reply.headers
        if reply.status == 206 or anytime:
            raise _NoAnswerError(PARTIAL, smaller=True)
        if reply.status in PASSING:
            wait = retry_after(reply.headers.get("retry-after", ""), datetime.now(UTC))
            if wait > LONGEST_WAIT:
                raise InputError(f"the endpoint asks to be left alone for {wait:,.0f} seconds.", self.name)
            raise _NoAnswerError(answered(reply.status), smaller=reply.status in (500, 504), wait=wait)
        if reply.status != 200:
            advice = " Moorline needs a SPARQL 1.1 endpoint." if reply.status in (400, 404, 405, 406) else ""
            raise InputError(answered(reply.status) + advice, self.name)
        if not reply.body.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and reply.body:
            raise InputError("the answer is no SPARQL result in JSON. Is this an endpoint?", self.name)
        if (found := parse_results(reply.body, variables)) is None:
            raise _NoAnswerError("the endpoint’s answer is cut short or damaged.", smaller=True)
        return found

    def _send(self, query: str) -> Reply:
        self._wait(self.endpoint.pause * self._asked)
        self._asked = True
        url, form = str(parse_url(self.endpoint.url).copy_with(fragment=None)), urlencode({"query": query})
        headers, auth = {"Accept": "application/sparql-results+json"}, self.endpoint.auth
        try:
            if len(whole := f"{url}{'&' if '?' in url else '?'}{form}") <= LONGEST_URL:
                return request("GET", whole, self.policy, headers=headers, auth=auth)
            headers["Content-Type"] = "application/x-www-form-urlencoded"
            return request("POST", url, self.policy, headers=headers, content=form.encode(), auth=auth)
        except TransientError as error:
            raise _NoAnswerError(error.problem.cause, smaller=True) from None

    def _wait(self, seconds: float) -> None:
        ends = time.monotonic() + seconds
        while (left := ends - time.monotonic()) > 0:
            self.tell("Waiting for the endpoint" if seconds > 2 else "")  # the caller may cancel here
            time.sleep(min(left, 1))
        self.tell("")


def retry_after(header: str, now: datetime) -> float:
    """The seconds that a Retry-After header asks for. It holds a number or a date."""
    if header.strip().isdecimal():
        return float(header)
    try:
        then = parsedate_to_datetime(header)
    except ValueError:
        return 0
    return max((then.replace(tzinfo=then.tzinfo or UTC) - now).total_seconds(), 0)


def _listed(variables: Sequence[str]) -> str:
    return " ".join(f"?{name}" for name in variables)
