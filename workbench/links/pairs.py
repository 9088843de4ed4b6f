"""A pair of entities, ready to draw."""

from dataclasses import dataclass

import polars as pl
from django.urls import reverse

from linking import Explanation
from linking.explaining import explain, path_text
from linking.rule import Compare, Path, Side, Step, walk
from triples.describe import describe
from workbench.links import results
from workbench.links.models import Result
from workbench.ui import aligned
from workbench.ui.names import Name, names_in
from workbench.ui.pairs import Pair, named_pairs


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
    compared = _compared_paths(result)
    predicates = [
        step.predicate
        for paths, _ in compared
        for path in paths
        for step in path.steps
        if isinstance(step, Step)
    ]
    names = names_in([result.source], predicates)
    rows = []
    for ends in compared:
        left, right = ([value for path in paths for value in evaluator.lists(path)[0]] for paths in ends)
        words = [
            " › ".join(names[step.predicate].words for step in path.steps if isinstance(step, Step)) or "IRI"
            for path in ends[0]
        ]
        written = " ↔ ".join(
            dict.fromkeys(", ".join(path_text(path, loaded.prefixes) for path in paths) for paths in ends)
        )
        rows.append(aligned.row_of_texts(Name(written, written, ", ".join(words)), left, right))
    descriptions = []
    for version, term in ((result.source, source), (result.target, target)):
        triples = describe(version.triples(), [term])
        side = aligned.Side(term, triples, names_in([version], [*triples["p"], *triples["o"]]))
        descriptions.append(aligned.align(side, None))
    return Detail(explain(evaluator, pairs, loaded.prefixes)[0], rows, descriptions)


def _compared_paths(result: Result) -> list[tuple[tuple[Path, ...], tuple[Path, ...]]]:
    """For each comparison its source paths and its target paths, and no such pair twice."""

    def paths(node: Compare, side: Side) -> tuple[Path, ...]:
        found = (
            Path(side, each.steps) for each in walk(node) if isinstance(each, Path) and each.side is side
        )
        return tuple(dict.fromkeys(found))

    comparisons = [node for node in walk(result.interlink.rule.root) if isinstance(node, Compare)]
    return list(dict.fromkeys((paths(node, Side.SOURCE), paths(node, Side.TARGET)) for node in comparisons))
