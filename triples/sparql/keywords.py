"""The text of a user's SPARQL query: its keywords, as opposed to the words in its strings and names."""

import itertools
import re

from triples.limits import NESTING_DEPTH

UPDATES = "INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|COPY|MOVE|ADD"

# Whatever can hold any word: comments, strings, IRIs, variables, language tags and prefixed names.
_OPAQUE = re.compile(
    r"""#[^\n\r]*|\"\"\"(?:\\.|[^\\])*?\"\"\"|'''(?:\\.|[^\\])*?'''|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
    r"""|<[^<>"{}|^`\\\s]*>|[?$@]\w+|:(?:\\.|[\w%-]|\.(?=[\w%-]))+""",
    re.DOTALL,
)


def with_plain_letters(query: str) -> str:
    """SPARQL lets \\u0053 stand for S anywhere, even in a keyword."""

    def plain(escape: re.Match[str]) -> str:
        letter = chr(int(escape[1], 16)) if escape[1] else ""
        return letter if letter.isalpha() else escape[0]

    return re.sub(r"\\\\|\\(?:u00|U000000)([4-7][0-9A-Fa-f])", plain, query)


def keyword(query: str, choices: str) -> tuple[str, int] | None:
    """The first of these keywords, and its line. It can miss one, so it only serves to word a refusal."""
    found = re.search(rf"(?i)(?<![\w-])(?:{choices})(?![\w:.-])", _masked(query))
    return (found[0].upper(), query.count("\n", 0, found.start()) + 1) if found else None


def check_depth(query: str) -> None:
    steps = (1 if sign in "{([" else -1 for sign in re.findall(r"[{(\[\])}]", _masked(query)))
    NESTING_DEPTH.check(max(itertools.accumulate(steps), default=0), "the query’s brackets nest too deeply")


def without_service(text: str) -> str:
    """With the word broken up wherever it stands. A query stays valid unless it was a keyword there.

    Names that differed still differ, since `servxice` becomes `servxxice`.
    """
    return re.sub(r"(?i)(servx*)(ice)", r"\1x\2", text)


def service_as_graph(text: str) -> str:
    """With GRAPH for SERVICE, which has the same grammar and contacts nothing."""
    return without_service(re.sub("(?i)service", "GRAPH", re.sub("(?i)silent", "", text)))


def with_template(query: str) -> str:
    """CONSTRUCT WHERE in its long form if it has OPTIONAL, which SPARQL forbids and people write."""
    words = _masked(query)
    short = re.search(r"(?is)\bCONSTRUCT(\s+)WHERE\s*\{(.*\bOPTIONAL\s*\{.*)\}", words)
    if not short:
        return query
    bare = _OPAQUE.sub(lambda part: " " * len(part[0]) if part[0][0] == "#" else part[0], query)
    patterns, start = [], short.start(2)
    for brace in re.compile(r"(?i)\bOPTIONAL\s*\{|\}").finditer(words, start):
        patterns.append(bare[start : brace.start()].strip(" \t\r\n.;"))
        start = brace.end()
    # On one line, so that an error's line is still the user's.
    template = re.sub(r"[\r\n]", " ", " . ".join(filter(None, patterns)))
    return f"{query[: short.start(1)]} {{ {template} }}{query[short.start(1) :]}"


def _masked(query: str) -> str:
    """Of the same length, with spaces for comments, and for all but the first sign of what else is opaque."""
    return _OPAQUE.sub(lambda part: part[0][0].replace("#", " ").ljust(len(part[0])), query)
