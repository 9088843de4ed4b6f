"""The source's jobs: bringing its copy of the target dataset up to date, and then its links."""

import uuid

import polars as pl
from django.db.models import Q
from django.urls import reverse

from evolution.delta import without
from evolution.repair import TRIPLE
from triples.errors import InputError
from triples.progress import Progress, portion
from triples.reading import count
from triples.terms import SPO, as_iri
from triples.verdicts import Verdict
from triples.write import write_ntriples
from workbench.accounts.links import reviewer
from workbench.datasets.importing import import_versions
from workbench.datasets.models import Version
from workbench.linksets import revising
from workbench.linksets.checking import repair_unattended
from workbench.linksets.following import NotComparedError
from workbench.linksets.models import Linkset
from workbench.peers.messages import MOVES, ChangeNotification, GetChanges
from workbench.peers.models import Connection
from workbench.peers.outbox import get_changes
from workbench.projects import activity
from workbench.review import ledger

LINE = r"^(?<s>[<_][^ ]+) (?<p><[^ ]+>) (?<o>[^\n\r]+) \.$"
OPERATIONS = pl.Schema({"line": pl.String, "added": pl.Boolean})

Moves = dict[tuple[str, str], bool]  # whether old became new


def catch_up(progress: Progress, *, pk: int) -> str:
    """Make one version of all the changes that we lack. Nothing is kept unless all of them arrive."""
    connection = _connection(pk)
    dataset = connection.linkset.target_dataset
    if not (dataset and dataset.sequence()):
        raise InputError(f"{connection.linkset} has no version of its target dataset to apply changes to.")
    copy = dataset.sequence()[-1]
    end, operations, said = _fetch(connection, portion(progress, 0, 0.5))
    moves = _chained(said)
    user = reviewer(f"Peer {connection}"[:150])
    for verdict, moved in ((Verdict.REJECT, False), (Verdict.ACCEPT, True)):
        if pairs := [pair for pair, holds in moves.items() if holds == moved]:
            key = f"peer-{pk}-{end.latest}-{verdict}"
            ledger.record(dataset.ledger, user, key, verdict, pairs, [copy.pk], "As the publisher says")
    version = _patched(copy, operations, end.version or f"Change {end.latest}", portion(progress, 0.5, 1))
    if version != copy:
        activity.record(dataset.project, user, f"sent the changes that made version {version} of {dataset}")
    ours, warning = version.report["triples"], ""
    if end.triples is not None and end.triples != ours:
        warning = (
            f"Your copy has {ours:,} triples and the peer's has {end.triples:,}, so they differed before. "
            "If that is not intended, add the peer's newest file as a version."
        )
    # A verdict on an IRI that our copy had lost already comes too late for the repair to see.
    present = revising.is_in(pl.Series([old for old, _ in moves], dtype=pl.String), copy)
    late = [[*pair, moved] for (pair, moved), here in zip(moves.items(), present, strict=True) if not here]
    Connection.objects.filter(pk=pk).update(
        applied=end.latest,
        corrections=connection.corrections + late,
        warning=warning,
        failed_jobs=0,
    )
    # What was heard of before we asked is either here now, or never existed.
    Connection.objects.filter(Q(known=connection.known) | Q(known__lt=end.latest), pk=pk).update(
        known=end.latest
    )
    return reverse("peers:peers", args=[dataset.project_id])


def _connection(pk: int) -> Connection:
    if connection := Connection.objects.filter(pk=pk).first():
        return connection
    raise InputError("The linkset has been disconnected from its peer.")


def _fetch(connection: Connection, progress: Progress) -> tuple[ChangeNotification, pl.DataFrame, Moves]:
    """The last page, each triple's last operation, and each pair's last verdict in the order given."""
    wanted, tables, said = connection.applied + 1, [], Moves()
    while True:
        page = get_changes(connection.outbox, GetChanges(wanted))
        numbers = [change.sequence for change in page.change]
        following = wanted + len(numbers)
        stalled = page.next is not None and not numbers
        if (
            stalled
            or numbers != list(range(wanted, following))
            or (page.next or page.latest + 1) != following
        ):
            raise InputError(f"The peer's changes from number {wanted} on have a gap, so none were applied.")
        rows = []
        for change in page.change:
            rows += [(line, False) for line in change.removed] + [(line, True) for line in change.added]
            if change.old and change.new and change.type in (*MOVES, "unmoved"):
                pair = as_iri(change.old), as_iri(change.new)
                said[pair] = change.type in MOVES
        tables.append(pl.DataFrame(rows, OPERATIONS, orient="row"))
        progress("Fetching changes", (following - 1) / max(page.latest, 1))
        if page.next is None:
            return page, pl.concat(tables).unique("line", keep="last"), said
        wanted = following


def _chained(said: Moves) -> Moves:
    """With a → c for a → b and b → c, since our copy skips the versions between."""
    origins: dict[str, list[str]] = {}
    for (old, new), moved in said.items():
        if moved:
            origins.setdefault(new, []).extend([*origins.pop(old, []), old])
    return {(old, new): True for new, olds in origins.items() for old in olds if old != new} | said


def _patched(copy: Version, operations: pl.DataFrame, name: str, progress: Progress) -> Version:
    """The copy itself, if it has all this already. So any of the peer's versions will do as a start."""
    triples = operations.with_columns(pl.col("line").str.extract_groups(LINE).alias("terms")).unnest("terms")
    if not (unread := triples.filter(pl.col("s").is_null())).is_empty():
        raise InputError(f"The peer sent a line that is not canonical N-Triples: {unread['line'][0][:200]}")
    kept = without(copy.triples(), triples.filter(~pl.col("added")))
    added = without(triples.filter("added"), copy.triples()).sort(SPO).collect()
    if added.is_empty() and count(kept) == copy.report["triples"]:
        return copy
    key = uuid.uuid4().hex
    write_ntriples(
        pl.concat([kept, added.lazy()]), copy.dataset.version_folder(key) / "files" / "from-peer.nt"
    )
    import_versions(
        progress, dataset=copy.dataset_id, versions=[(key, name[:200])], graph="", skip_invalid=False
    )
    version = Version.objects.get(key=key)
    version.report["prefixes"] = copy.report.get("prefixes", {})
    version.save(update_fields=["report"])
    return version


def recompute(progress: Progress, *, pk: int) -> str:
    """Repair and relink. The next round publishes the result."""
    connection = _connection(pk)
    _correct(connection.linkset, {(old, new): moved for old, new, moved in connection.corrections})
    try:
        repair_unattended(progress, connection.linkset)
    except NotComparedError as error:
        loss = error.comparison.unconfirmed_loss
        cause = f"{loss}. Confirm it on the dataset's page" if loss else "has no result"
        raise InputError(f"The links wait for the comparison {error.comparison}, which {cause}.") from None
    Connection.objects.filter(pk=pk).update(repaired=connection.applied, corrections=[], failed_jobs=0)
    return connection.linkset.get_absolute_url()


def _correct(linkset: Linkset, late: Moves) -> None:
    """Bring back links that were deleted for want of a move, and drop those that followed a false one."""
    if not late:
        return
    verdicts = pl.DataFrame(
        [(*pair, moved) for pair, moved in late.items()], ["target", "new", "moved"], orient="row"
    )
    history = pl.concat(
        revision.links().select(TRIPLE).join(verdicts, on="target").with_columns(number=revision.number)
        for revision in linkset.revisions.all()
    )
    latest = linkset.latest()
    links = latest.links()
    # Links that still have the old IRI are held, and the repair follows the verdict for them.
    former = history.filter(
        pl.col("number") == pl.col("number").max().over("target"), pl.col("number") < latest.number
    )
    rewritten = former.select("source", "link_type", "moved", target="new")
    back = rewritten.filter("moved").select(TRIPLE).join(links, on=TRIPLE, how="anti")
    back = back.filter(~revising.dangles(back, latest.source, latest.target)).with_columns(held=False)
    kept = links.join(rewritten.filter(~pl.col("moved")), on=TRIPLE, how="anti", maintain_order="left")
    if back.height or kept.height < links.height:
        note = (
            f"The peer corrected its moves: {back.height:,} restored, {links.height - kept.height:,} deleted"
        )
        revising.revise(linkset, pl.concat([kept, back], how="diagonal"), latest.source, latest.target, note)
