"""The source's side: connecting a linkset, and telling the peer of its links."""

import secrets
import uuid

import polars as pl
from django.db import transaction

from evolution.repair import ENDS, TRIPLE
from triples.terms import TYPE, is_iri, unbracket
from triples.write import write_parquet
from workbench.datasets.models import Version
from workbench.linksets import revising
from workbench.linksets.models import Linkset
from workbench.peers import outbox
from workbench.peers.messages import Link, LinkDeletionNotification, LinkNotification
from workbench.peers.models import Connection, Outbox, table
from workbench.review import ledger

LINKS_A_MESSAGE = 2_000
MAX_WATCHED = 50  # resources behind one link


@transaction.atomic
def connect(linkset: Linkset, url: str, token: str, endpoint: str, poll_minutes: int) -> Connection:
    return Connection.objects.create(
        linkset=linkset,
        outbox=Outbox.objects.create(url=url, token=token),
        endpoint=endpoint,
        callback_token=secrets.token_urlsafe(32),
        poll_minutes=poll_minutes,
    )


@transaction.atomic
def disconnect(connection: Connection) -> None:
    table(connection.linkset.project, connection.published).unlink(missing_ok=True)
    connection.delete()
    connection.outbox.delete()


def publish(connection: Connection) -> None:
    """Queue what the linkset has gained and lost since the peer was last told."""
    linkset, revision = connection.linkset, connection.linkset.latest()
    stamp = f"{revision.pk} {ledger.revision(linkset.ledger_id)}"
    if stamp == connection.published_of:
        return
    links = revising.settled(revision).select(TRIPLE).unique().filter(*(is_iri(pl.col(end)) for end in ENDS))
    links = _with_watched(links.sort(TRIPLE), revision.target if connection.endpoint else None)
    sent, key, is_first = connection.links(), uuid.uuid4().hex, not connection.published
    # Sending a link again replaces its subscriptions.
    gained = links.join(sent, on=[*TRIPLE, pl.col("watch").list.join(" ")], how="anti", maintain_order="left")
    lost = _with_watched(sent.select(TRIPLE).join(links, on=TRIPLE, how="anti", maintain_order="left"), None)
    write_parquet(links, table(linkset.project, key))
    with transaction.atomic():
        row = Connection.objects.filter(pk=connection.pk, published=connection.published)
        if not row.update(published=key, published_of=stamp):
            table(linkset.project, key).unlink()
            return
        endpoint, token = (
            (connection.endpoint, connection.callback_token) if connection.endpoint else (None, None)
        )
        for number, part in enumerate(_parts(gained) or [()] * is_first):
            replace = is_first and number == 0
            outbox.queue(
                connection.outbox, LinkNotification(outbox.message_id(), endpoint, token, replace, part)
            )
        for part in _parts(lost):
            outbox.queue(connection.outbox, LinkDeletionNotification(outbox.message_id(), part))
    table(linkset.project, connection.published).unlink(missing_ok=True)


def _with_watched(links: pl.DataFrame, version: Version | None) -> pl.DataFrame:
    """Behind a link are its target and the resources that it refers to, whose values a rule may read."""
    if version is None:
        return links.with_columns(watch=pl.lit([], pl.List(pl.String)))
    referred = (
        version.triples()
        .filter(pl.col("p") != TYPE, pl.col("s") != pl.col("o"), pl.col("s").is_in(links["target"].implode()))
        .join(version.catalogue(), left_on="o", right_on="resource", how="semi")
        .group_by(target="s")
        .agg(watch=pl.col("o").unique().sort().head(MAX_WATCHED - 1))
        .collect()
    )
    joined = links.join(referred, on="target", how="left", maintain_order="left")
    return joined.with_columns(watch=pl.concat_list("target", pl.col("watch").fill_null([])))


def _parts(links: pl.DataFrame) -> list[tuple[Link, ...]]:
    plain = links.select(unbracket(pl.col(TRIPLE)), pl.col("watch").list.eval(unbracket(pl.element())))
    return [
        tuple(Link(source, kind, target, tuple(watch)) for source, kind, target, watch in part.rows())
        for part in plain.iter_slices(LINKS_A_MESSAGE)
    ]
