"""What changed at the ends of a link, so that a reviewer can tell whether it still holds."""

from dataclasses import dataclass, replace

from evolution.repair.fates import DRIFTED, ENDS
from triples.reading import scan
from workbench.datasets.aligned import Row, Side, align
from workbench.datasets.lookup import described
from workbench.datasets.models import Version
from workbench.datasets.names import Name, names_in
from workbench.linksets.models import LinksetRevision


@dataclass(frozen=True)
class Drift:
    then: Version
    now: Version
    old: Name
    new: Name
    rows: list[Row]  # only the values that differ


def drifts_of(latest: LinksetRevision, source: str, target: str) -> list[Drift]:
    """As of the repair that put the link in doubt. The plan that was applied is a revision's last."""
    for revision in latest.linkset.revisions.filter(number__lt=latest.number):
        if not (check := revision.checks.exclude(key="").first()):
            continue
        plan = scan(latest.linkset.table(check.key))
        for row in plan.filter("newly_doubted", new_source=source, new_target=target).collect().to_dicts():
            return [
                _drift(getattr(revision, end), getattr(check, end), row[end], row[f"new_{end}"])
                for end in ENDS
                if row[f"{end}_fate"] in (*DRIFTED, "split")
            ]
    return []


def side_of(version: Version, term: str) -> Side:
    triples = described(version, [term])
    return Side(term, triples, names_in([version], [term, *triples["p"], *triples["o"]]))


def _drift(then: Version, now: Version, old: str, new: str) -> Drift:
    before, after = side_of(then, old), side_of(now, new)
    rows = [
        replace(row, lines=lines)
        for row in align(before, after)
        if (lines := [line for line in row.lines if line.state == "differs"])
    ]
    return Drift(then, now, before.names[old], after.names[new], rows)
