"""A run's pairs on the review desk."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import polars as pl

from linking import Data, Explanation
from linking.decisions import overrule
from linking.entities import Entities
from linking.evaluation import PAIR
from linking.rule import Path, walk
from triples.reading import scan
from triples.verdicts import Status
from workbench.caching import Indexed
from workbench.datasets.models import Version
from workbench.desk.queue import Evidence, Queue
from workbench.links import pairs, results
from workbench.links.models import Result
from workbench.links.views import context_of, result_of
from workbench.review import ledger
from workbench.ui.tags import short

QUESTIONS = {
    "owl:sameAs": "Are these two the same thing?",
    "owl:equivalentClass": "Are these two the same class?",
    "owl:equivalentProperty": "Are these two the same property?",
    "skos:exactMatch": "Do these two mean the same?",
    "skos:closeMatch": "Do these two mean nearly the same?",
}


def queue(pk: int) -> Queue:
    result = result_of(pk)
    revision, loaded, interlink = ledger.revision(result.ledger_id), results.load(result), result.interlink
    link_type = short(result.link_type)
    below = f"It scores below {interlink.accept:.3g}, which a link needs."
    freed = "It had lost to a rival, which a decision has set aside."
    reasons = pl.Enum([below, freed])  # cheaper than a string a row
    reason = (
        pl.when(pl.col("score") < interlink.accept)
        .then(pl.lit(below, reasons))
        .when(pl.col("status") == Status.REVIEW, pl.col("decision").is_null())
        .then(pl.lit(freed, reasons))
    )

    def settle() -> Indexed:
        settled = results.settled_pairs(result)
        return settled.revised(settled.table.with_columns(reason=reason))

    return Queue(
        kind="links",
        pk=pk,
        name=f"the links of {result.task}",
        run=f"result-{pk}",
        frame="links/result.html",
        context=partial(context_of, result),
        question=QUESTIONS.get(link_type, f"Does {link_type} hold between these two?"),
        sides=(str(result.source.dataset), str(result.target.dataset)),
        columns=("source", "target"),
        link_type=result.link_type,
        ledger=result.ledger,
        revision=revision,
        source=result.source,
        target=result.target,
        settle=settle,
        automatic=loaded.run.pairs.lazy().filter(status=Status.ACCEPTED),
        threshold=interlink.accept,
        evidence=partial(_evidence, result),
        counterparts=lambda: loaded.targets,
        changed=partial(_changed, result),
    )


def questions(pk: int) -> Queue:
    """The pairs that were chosen to teach a run's rule, links and others alike. Until some are, its own."""
    links, result = queue(pk), result_of(pk)
    if not (path := results.questions_of(result)).exists():
        return links

    def settle() -> Indexed:
        reason = pl.when("linked").then(pl.lit("The rule links this pair."))
        asked = scan(path).with_columns(
            status=pl.lit(Status.REVIEW), reason=reason.otherwise(pl.lit("The rule does not link this pair."))
        )
        pairs = asked.drop("linked").collect()
        decisions = ledger.standing(result.ledger_id).join(pairs, on=PAIR, how="semi")
        return Indexed(overrule(replace(results.load(result).run, pairs=pairs), decisions).pairs)

    return replace(links, kind="questions", settle=settle, threshold=None)


def _evidence(result: Result, source: str, target: str) -> Evidence:
    detail = pairs.detail(result, source, target)
    scored = [node for node in _comparisons(detail.tree) if node.score is not None]
    weakest = min(scored, key=lambda node: node.points or node.score or 0) if len(scored) > 1 else None
    reason = f"The weakest comparison is {weakest.reads}." if weakest else ""
    return Evidence(detail.rows, detail.tree, reason, detail.descriptions)


def _comparisons(node: Explanation) -> Iterator[Explanation]:
    if node.reads:
        yield node
    else:
        for child in node.children:
            yield from _comparisons(child)


def _changed(result: Result, end: str, resources: pl.Series, earlier: Version) -> pl.Series:
    """A link's evidence is the values that the rule reads."""
    loaded = results.load(result)
    now = Entities(loaded.source if end == "source" else loaded.target, resources)
    then = Entities(Data(earlier.triples(), earlier.dataset.base), resources)
    paths = {node for node in walk(result.interlink.rule.root) if isinstance(node, Path) and node.side == end}
    differing = (resources.filter(now.values(path) != then.values(path)) for path in paths)
    return pl.concat([resources.clear(), *differing])
