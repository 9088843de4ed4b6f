"""Running a whole spec."""

from collections.abc import Mapping

import polars as pl

from linking import explaining
from linking.decisions import overrule
from linking.entities import Data
from linking.explanation import Explanation
from linking.running import Run, evaluator_for, run
from linking.spec import Spec
from triples.errors import InputError
from triples.progress import Progress, portion, silent
from triples.terms import as_iri


def link(
    spec: Spec,
    data: Mapping[str, Data],
    *,
    decisions: pl.DataFrame | None = None,
    progress: Progress = silent,
) -> list[Run]:
    """Run each interlink of the spec. `data` has a dataset for each data source that they name.

    `decisions` has the columns source, target and decision (accept, reject or unsure). They overrule it.
    """
    if absent := [name for name in source_ids(spec) if name not in data]:
        raise InputError(f"no data was given for the data source {absent[0]}.")
    runs = []
    for number, interlink in enumerate(spec.interlinks):
        step = portion(progress, number / len(spec.interlinks), (number + 1) / len(spec.interlinks))
        step("Selecting entities", 0)
        source, target = data[interlink.source.source], data[interlink.target.source]
        evaluator = evaluator_for(interlink, source, target, dict(spec.prefixes))
        found = run(interlink, evaluator, portion(step, 0.1, 1))
        if decisions is not None:
            # A decision about entities of another interlink, or of other data, is not about this one.
            ours = pl.col("source").is_in(evaluator.source.terms.implode()) & pl.col("target").is_in(
                evaluator.target.terms.implode()
            )
            found = overrule(found, decisions.filter(ours))
        runs.append(found)
    return runs


def explain(run: Run, data: Mapping[str, Data], source: str, target: str) -> Explanation:
    """Gives the tree behind the score that a run gives any pair of IRIs, be it a link or not."""
    interlink, pair = run.interlink, pl.DataFrame({"source": [as_iri(source)], "target": [as_iri(target)]})
    ends = data[interlink.source.source], data[interlink.target.source]
    return explaining.explain(*explaining.on_pairs(interlink.rule, *ends, pair, run.learned), {})[0]


def source_ids(spec: Spec) -> list[str]:
    """The data sources that the interlinks use, in order."""
    return list(dict.fromkeys(end.source for each in spec.interlinks for end in (each.source, each.target)))
