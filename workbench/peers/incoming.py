"""The target's side: tokens, incoming links and back-links."""

import secrets

import polars as pl
from django.db import transaction

from evolution.repair import TRIPLE
from triples.errors import InputError
from triples.terms import OWL, RDFS, SKOS, bracket
from triples.write import write_parquet
from workbench.datasets.models import Dataset
from workbench.linksets import revising
from workbench.linksets.models import Linkset
from workbench.peers.feed import feed_of
from workbench.peers.messages import Acknowledgement, LinkDeletionNotification, LinkNotification
from workbench.peers.models import LINKS, Feed, Grant, Outbox, digest

_SYMMETRIC = [
    *(OWL + name for name in ("sameAs", "differentFrom", "equivalentClass", "equivalentProperty")),
    *(SKOS + name for name in ("exactMatch", "closeMatch", "relatedMatch", "related")),
]
_OPPOSITE = [(SKOS + "broadMatch", SKOS + "narrowMatch"), (SKOS + "broader", SKOS + "narrower")]
INVERSES = {
    f"<{one}>": f"<{other}>"
    for pair in (*zip(_SYMMETRIC, _SYMMETRIC, strict=True), *_OPPOSITE)
    for one, other in (pair, pair[::-1])
}
SEE_ALSO = f"<{RDFS}seeAlso>"  # true of any link read backwards


@transaction.atomic
def open_to(dataset: Dataset, name: str) -> tuple[Grant, str]:
    """A grant, and its token, which cannot be had again."""
    feed = feed_of(dataset)
    token = secrets.token_urlsafe(32)
    return feed.grants.create(name=name, token_hash=digest(token), outbox=Outbox.objects.create()), token


@transaction.atomic
def revoke(grant: Grant) -> None:
    Grant.objects.filter(pk=grant.pk).update(revoked=True)
    Outbox.objects.filter(pk=grant.outbox_id).update(url="", token="", error="", failures=0)
    grant.outbox.waiting.all().delete()


@transaction.atomic
def receive(grant: Grant, message: LinkNotification | LinkDeletionNotification) -> Acknowledgement:
    # With the feed locked, a change is either in the number that we answer with, or is notified.
    feed = Feed.objects.select_for_update().get(pk=grant.feed_id)
    _, is_new = grant.receipts.get_or_create(message=digest(message.message_id))
    if is_new:
        rows = [(link.source, link.link_type, link.target, list(link.watch)) for link in message.link]
        named = pl.DataFrame(rows, LINKS, orient="row").with_columns(
            *(bracket(pl.col(name)).alias(name) for name in TRIPLE),
            pl.col("watch").list.eval(bracket(pl.element())),
        )
        links = grant.links().join(named, on=TRIPLE, how="anti")
        if isinstance(message, LinkNotification):
            links = pl.concat(
                [links.clear() if message.replace else links, named.unique(TRIPLE, keep="last")]
            )
            if message.endpoint and message.callback_token:
                Outbox.objects.filter(pk=grant.outbox_id).update(
                    url=message.endpoint, token=message.callback_token
                )
        if links["watch"].list.len().sum() == 0:
            grant.outbox.waiting.all().delete()
        write_parquet(links.sort(TRIPLE), grant.path)
        Grant.objects.filter(pk=grant.pk).update(link_count=links.height)
    return Acknowledgement(feed.latest, repeated=not is_new)


@transaction.atomic
def accept(grant: Grant) -> Linkset:
    """The incoming links, turned round, as a linkset. Those to resources that we lack are left out."""
    dataset = grant.feed.dataset
    version = (dataset.sequence() or [grant.feed.version])[-1]
    inverse = pl.col("link_type").replace_strict(INVERSES, default=SEE_ALSO, return_dtype=pl.String)
    links = grant.links().select(source="target", link_type=inverse, target="source")
    links = links.filter(revising.is_in(links["source"], version))
    note = f"Accepted from {grant}"
    if grant.back_links:
        revising.revise(grant.back_links, links, version, None, note)
        return grant.back_links
    if links.is_empty():
        raise InputError(
            f"None of these links leads to a resource in {version}, so none can be turned round."
        )
    grant.back_links = revising.create(dataset.project, f"Back-links to {grant}", links, version, None, note)
    grant.save(update_fields=["back_links"])
    return grant.back_links
