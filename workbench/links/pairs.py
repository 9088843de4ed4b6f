"""A pair of entities, ready to draw."""

from dataclasses import dataclass

import polars as pl
from django.urls import reverse

from linking import Explanation
from linking.explaining import explain, path_text
from linking.rule import Compare, Input, Path, Side, Step, side_of, walk
from triples.prefixes import last_segment
from workbench.datasets import aligned
from workbench.datasets.lookup import described
from workbench.datasets.names import Name, Names, names_in
from workbench.datasets.pairs import Pair, named_pairs
from workbench.links import results
from workbench.links.models import Result

# A comparison of more paths reads most of a description, which is shown in full anyway.
FEW_PATHS = 4


@dataclass(frozen=True)
class Detail:
    tree: Explanation
    rows: list[aligned.Row]  # the values that the rule compares
    descriptions: list[list[aligned.Row]]  # of the source and of the target


def pair_url(result: Result, source: str, target: str) -> str:
    return reverse("links:pair", args=[result.pk], query={"source": source[1:-1], "target": target[1:-1]})


def listed(result: Result, rows: pl.DataFrame) -> list[Pair]:
    return named_pairs(rows, result.source, result.target, lambda *ends: pair_url(result, *ends))


def tree(result: Result, source: str, target: str) -> Explanation:
    loaded = results.load(result)
    return explain(*loaded.on_pairs(pl.DataFrame({"source": [source], "target": [target]})), loaded.prefixes)[
        0
    ]


def detail(result: Result, source: str, target: str) -> Detail:
    loaded = results.load(result)
    evaluator, pairs = loaded.on_pairs(pl.DataFrame({"source": [source], "target": [target]}))
    compared = _compared(result)
    predicates = [predicate for inputs in compared for value in inputs for predicate in _predicates(value)]
    names = names_in([result.target, result.source], predicates)
    rows = []
    for inputs in compared:
        left, right = (list(evaluator.lists(value).fill_null([])[0]) for value in inputs)
        paths = [[node for node in walk(value) if isinstance(node, Path)] for value in inputs]
        written = " ↔ ".join(
            dict.fromkeys(", ".join(path_text(path, loaded.prefixes) for path in each) for each in paths)
        )
        words = " ↔ ".join(dict.fromkeys(", ".join(_words(path, names) for path in each) for each in paths))
        name = Name(written, written if written != words else "", words)
        rows.append(aligned.row_of_texts(name, left, right))
    descriptions = []
    for version, term in ((result.source, source), (result.target, target)):
        triples = described(version, [term])
        side = aligned.Side(term, triples, names_in([version], [*triples["p"], *triples["o"]]))
        descriptions.append(aligned.align(side, None))
    return Detail(explain(evaluator, pairs, loaded.prefixes)[0], rows, descriptions)


def _words(path: Path, names: Names) -> str:
    return " › ".join(names[term].words for term in _predicates(path)) or "IRI"


def _predicates(value: Input) -> list[str]:
    paths = (node for node in walk(value) if isinstance(node, Path))
    return [step.predicate for path in paths for step in path.steps if isinstance(step, Step)]


def _compared(result: Result) -> list[tuple[Input, Input]]:
    """What each comparison reads of the source and of the target, before it is cleaned up."""

    def raw(value: Input) -> Input:
        if isinstance(value, Path):
            return Path(value.side, value.steps)
        return (
            raw(value.inputs[0]) if len(value.inputs) == 1 and value.function != "stripUriPrefix" else value
        )

    def read(node: Compare) -> set[tuple[Side, str]]:
        return {(each.side, repr(each.steps)) for each in walk(node) if isinstance(each, Path)}

    def breadth(node: Compare) -> tuple[bool, bool]:
        """Like with like comes first. Two tables spell one column's name with different IRIs."""
        names = {last_segment(term) for value in node.inputs for term in _predicates(value)}
        return len(read(node)) > FEW_PATHS, len(names) > 1

    nodes = [node for node in walk(result.interlink.rule.root) if isinstance(node, Compare)]
    found: list[tuple[Input, Input]] = []
    seen: set[tuple[Side, str]] = set()
    for node in sorted(nodes, key=breadth):
        source, target = sorted(map(raw, node.inputs), key=side_of)
        if not read(node) <= seen and not (found and len(read(node)) > FEW_PATHS):
            found.append((source, target))
            seen |= read(node)
    return found
