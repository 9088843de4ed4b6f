"""The link maintenance protocol within one process, which plays both roles."""

import io
from datetime import timedelta

import polars as pl
import pytest
import requests
import zeep
from django.test import Client
from django.utils import timezone

from triples.errors import InputError
from triples.remote import outbound
from triples.terms import OWL, RDFS, SKOS, SPO
from workbench.accounts.links import owner
from workbench.datasets.models import Dataset
from workbench.jobs.models import Job
from workbench.linksets import revising
from workbench.peers import incoming, publishing, rounds, soap
from workbench.peers.messages import GetChanges, Link, LinkNotification
from workbench.peers.models import Connection, Grant, Outbox, Outgoing
from workbench.review import ledger

URL = "http://localhost/wod-lmp/"
SAME = OWL + "sameAs"
T = "http://target.example/"
S = "http://source.example/"


def towns(**labels):
    return "".join(
        f'<{T}{key}> <{RDFS}label> "{label}" .\n<{T}{key}> <{T}motto> "{label[::-1]} & <all>\\n" .\n'
        f'<{T}{key}> <{T}hall> _:{key} .\n_:{key} <{T}street> "{label[:4]} Street"@en .\n'
        for key, label in labels.items()
    )


FIRST = towns(a="Aberdeen", b="Brighton", c="Coventry", d="Durham")
SECOND = towns(a="Aberdeen City", b2="Brighton", d="Durham", e="Exeter") + f'_:x <{T}note> "loose" .\n'
THIRD = towns(a="Aberdeen", b3="Brighton", d="Durham", e="Exeter")


def post(body, token):
    return Client().post("/wod-lmp/", body, "text/xml", headers={"Authorization": f"Bearer {token}"})


class Wire:
    """Carries outgoing requests to the test client, and can lose their answers."""

    def __init__(self):
        self.loses_answers, self.sent = False, []

    def __call__(self, method, url, policy, *, headers, content):
        self.sent.append(soap.read(content))
        response = post(content, headers["Authorization"].split()[1])
        if self.loses_answers:
            raise InputError("the connection broke")
        return outbound.Reply(response.status_code, {}, response.content)


@pytest.fixture
def wire(monkeypatch):
    monkeypatch.setattr(outbound, "request", carrier := Wire())
    return carrier


@pytest.fixture
def settle(work, wire, caplog):
    def run():
        for _ in range(5):
            rounds.run()
            work()
        assert not caplog.text
        assert not [job.error for job in Job.objects.filter(state="failed")]

    return run


@pytest.fixture
def target(upload):
    upload({"first.nt": FIRST})
    return Dataset.objects.get()


@pytest.fixture
def token(target):
    return incoming.open_to(target, "Gazetteer")[1]


@pytest.fixture
def release(upload, target, settle):
    def add(text):
        upload({f"v{target.versions.count() + 1}.nt": text}, f"/datasets/{target.pk}/upload/")
        settle()

    return add


@pytest.fixture
def linkset(upload, target):
    upload({"copy.nt": FIRST})
    copy = Dataset.objects.last()
    rows = [(f"<{S}{key}>", f"<{SAME}>", f"<{T}{key}>") for key in "abc"]
    links = pl.DataFrame(rows, ["source", "link_type", "target"], orient="row")
    return revising.create(copy.project, "Towns", links, None, copy.sequence()[0])


@pytest.fixture
def connection(linkset, token, settle):
    made = publishing.connect(linkset, URL, token, URL, 0)
    settle()
    return made


def received():
    return {
        source[len(S) + 1 : -1]: target[len(T) + 1 : -1]
        for source, _, target, _ in Grant.objects.get().links().rows()
    }


def content(dataset):
    return dataset.sequence()[-1].triples().select(SPO).sort(SPO).collect().rows()


def changes(token, **question):
    return soap.read(post(soap.write(GetChanges(**question)), token).content)


def decide(dataset, verdict, old, new):
    ledger.record(dataset.ledger, owner(), verdict, verdict, [(f"<{T}{old}>", f"<{T}{new}>")], [])


def service(token):
    class Adapter(requests.adapters.HTTPAdapter):
        def send(self, request, **options):
            answer = Client().generic(
                request.method,
                request.path_url,
                request.body or b"",
                "text/xml",
                headers={"Authorization": request.headers["Authorization"], "Host": "localhost"},
            )
            response = requests.Response()
            response.status_code, response.raw = answer.status_code, io.BytesIO(answer.content)
            response.headers.update(answer.headers)
            return response

    session = requests.Session()
    session.mount("http://", Adapter())
    session.headers["Authorization"] = f"Bearer {token}"
    return zeep.Client(URL + "?wsdl", transport=zeep.Transport(session=session)).service


def test_zeep_sends_every_message_given_only_the_wsdl(connection, token, release):
    release(SECOND)
    peer, link = service(token), {"source": S + "d", "linkType": SAME, "target": T + "d"}
    assert not peer.LinkNotification(messageId="1", link=[link]).repeated
    assert received()["d"] == "d"
    peer.LinkDeletionNotification(messageId="2", link=[link])
    assert peer.LinkNotification(messageId="1", link=[link]).repeated
    assert "d" not in received()
    reply = peer.GetChanges(first=1, type=["moved"])
    assert [(change.old, change.new) for change in reply.change] == [(T + "b", T + "b2")]
    source = service(connection.callback_token)
    news = {"latest": 6, "change": [{"sequence": 6, "type": "removed", "old": T + "a"}]}
    assert [source.ChangeNotification(**news).repeated for _ in range(2)] == [False, True]
    with pytest.raises(zeep.exceptions.Fault, match="is no type of change"):
        peer.GetChanges(type=["edited"])
    with pytest.raises(zeep.exceptions.Fault, match="for ChangeNotification only"):
        source.GetChanges()
    with pytest.raises(zeep.exceptions.Fault, match="missing, wrong or revoked"):
        service("guess").GetChanges()


def test_changes_are_gapless_stable_and_paged(token, release):
    assert changes(token).change == ()
    release(SECOND)
    before = changes(token).change
    assert [each.type for each in before] == ["created", "moved", "removed", "updated", "other"]
    release(THIRD)
    everything = changes(token)
    assert everything.change[:5] == before
    assert [each.sequence for each in everything.change] == [*range(1, 9)]
    page = changes(token, first=2, last=6, limit=3)
    assert (page.change, page.next) == (everything.change[1:4], 5)
    assert changes(token, first=5, last=6, limit=3).next is None
    assert changes(token, type=("moved",), limit=1).next == 6
    with pytest.raises(InputError, match="latest change is number 8"):
        changes(token, first=10)


def test_a_notified_source_updates_its_copy_and_publishes_the_repair(connection, target, release, wire):
    assert received() == {"a": "a", "b": "b", "c": "c"}
    release(SECOND)
    assert content(connection.linkset.target_dataset) == content(target)
    assert received() == {"a": "a", "b": "b2"}
    (pushed,) = [each for each in wire.sent if hasattr(each, "change")]
    assert {change.old for change in pushed.change} == {T + key for key in "abc"}
    wire.sent.clear()
    release(SECOND + towns(c="Carlisle").replace("_:c", "_:z"))
    assert wire.sent == []  # the subscription went with the link


def test_a_polling_source_takes_several_versions_in_pages(
    linkset, token, target, release, settle, monkeypatch
):
    monkeypatch.setattr("workbench.peers.feed.PAGE_BYTES", 1)
    connection = publishing.connect(linkset, URL, token, "", 0)
    settle()
    release(SECOND)
    release(THIRD)
    assert linkset.target_dataset.versions.count() == 1
    rounds.hurry(connection)
    settle()
    assert content(linkset.target_dataset) == content(target)
    assert received() == {"a": "a", "b": "b3"}


def test_connecting_again_replays_without_effect(connection, token, release, settle):
    release(SECOND)
    linkset = connection.linkset
    publishing.disconnect(Connection.objects.get())
    post(soap.write(LinkNotification("stale", link=(Link(S + "z", SAME, T + "d"),))), token)
    publishing.connect(linkset, URL, token, URL, 0)
    settle()
    assert linkset.target_dataset.versions.count() == 2
    assert received() == {"a": "a", "b": "b2"}


def test_later_decisions_on_moves_reach_the_links(connection, target, token, release, settle):
    release(SECOND)
    decide(target, "reject", "b", "b2")
    decide(target, "accept", "c", "e")
    settle()
    assert [(each.type, each.old) for each in changes(token, first=6).change] == [
        ("unmoved", T + "b"),
        ("renewed", T + "c"),
    ]
    assert received() == {"a": "a", "c": "e"}


def test_a_withdrawn_version_is_undone_by_further_changes(connection, curator, target, release, settle):
    release(SECOND)
    curator.post(f"/versions/{target.sequence()[-1].pk}/withdraw/")
    settle()
    assert connection.linkset.target_dataset.versions.count() == 3
    assert content(connection.linkset.target_dataset) == content(target)
    assert received()["b"] == "b"


def test_delivery_backs_off_keeps_its_order_and_acts_once(linkset, token, wire, settle, monkeypatch):
    monkeypatch.setattr(publishing, "LINKS_A_MESSAGE", 1)
    box = publishing.connect(linkset, URL, token, URL, 0).outbox
    wire.loses_answers = True
    for failures in (1, 2, 3):
        Outbox.objects.update(due=(began := timezone.now()))
        rounds.run()
        box.refresh_from_db()
        assert box.due >= began + timedelta(seconds=2**failures)
    rounds.run()
    assert (len(wire.sent), len(set(wire.sent)), Outgoing.objects.count()) == (3, 1, 3)
    wire.loses_answers = False
    Outbox.objects.update(due=timezone.now())
    settle()
    assert [each.link[0].source for each in wire.sent[3:6]] == [S + key for key in "abc"]
    assert (Grant.objects.get().receipts.count(), Outgoing.objects.count()) == (3, 0)


def envelope(inner):
    return f'<s:Envelope xmlns:s="{soap.SOAP}" xmlns="{soap.NAMESPACE}"><s:Body>{inner}</s:Body></s:Envelope>'


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("", "not well-formed"),
        ("<html/>", "not a SOAP envelope"),
        (envelope("").replace(soap.SOAP, "urn:other"), "Only SOAP 1.1"),
        (
            '<!DOCTYPE x [<!ENTITY n "1">]>' + envelope("<GetChanges><first>&n;</first></GetChanges>"),
            "no DOCTYPE",
        ),
        ('<!DOCTYPE x SYSTEM "absent.dtd">' + envelope("<GetChanges/>"), "no DOCTYPE"),
        (envelope("<Hello/>"), "Hello is no message"),
        (envelope("<GetChanges><first>one</first></GetChanges>"), "first must be a whole number"),
        (envelope("<GetChanges><from>1</from></GetChanges>"), "has no element from"),
        (envelope("<LinkNotification/>"), "takes one messageId"),
        (
            soap.write(LinkNotification("1", link=(Link(S, SAME, T),))).decode().replace(T, "a b"),
            "not an absolute IRI",
        ),
    ],
)
def test_a_bad_message_is_refused_in_plain_words(body, cause):
    with pytest.raises(InputError, match=cause):
        soap.read(body.encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_message_may_have_a_byte_order_mark(encoding):
    assert soap.read(envelope("<GetChanges><first> 2 </first></GetChanges>").encode(encoding)) == GetChanges(
        2
    )


def test_an_oversized_message_is_a_fault(token, monkeypatch):
    monkeypatch.setattr(soap, "MAX_BODY", 1 << 20)
    response = post(envelope("<GetChanges/>") + " " * (1 << 20), token)
    assert response.status_code == 500
    assert b"soap:Client" in response.content
    assert b"larger than 1 MB" in response.content


def test_a_token_is_shown_once_and_can_be_revoked(curator, target, linkset, settle):
    shown = curator.post(
        f"/projects/{target.project_id}/peers/open/", {"dataset": target.pk, "name": "Atlas"}
    )
    token, grant = shown.context["token"], Grant.objects.get()
    assert token in shown.text
    assert token not in str(Grant.objects.values().get())
    peers = f"/projects/{linkset.project_id}/peers/"
    fields = {"linkset": linkset.pk, "url": URL, "token": token, "poll_minutes": 5, "endpoint": URL}
    refused = curator.post(peers + "connect/", fields | {"token": token + "x"})
    assert "missing, wrong or revoked" in refused.text
    assert curator.post(peers + "connect/", fields).url == peers
    settle()
    curator.post(f"/grants/{grant.pk}/revoke/")
    connection = Connection.objects.get()
    curator.post(f"/connections/{connection.pk}/poll/")
    settle()
    assert "missing, wrong or revoked" in curator.get(peers).text
    for page in (
        refused,
        *map(curator.get, [peers, grant.get_absolute_url(), f"/connections/{connection.pk}/disconnect/"]),
    ):
        assert token not in page.text
        assert connection.callback_token not in page.text


def test_back_links_are_turned_round(curator, token):
    types = {"a": SAME, "b": SKOS + "broadMatch", "c": S + "twin", "gone": SAME}
    post(
        soap.write(
            LinkNotification("1", link=tuple(Link(S + key, kind, T + key) for key, kind in types.items()))
        ),
        token,
    )
    found = curator.get(Grant.objects.get().get_absolute_url(), {"q": "brighton"}).context["links"]
    assert [link["source"] for link in found] == [f"<{S}b>"]
    for _ in range(2):
        assert curator.post(f"/grants/{Grant.objects.get().pk}/accept/", follow=True).status_code == 200
    assert revising.current(Grant.objects.get().back_links).select(
        "source", "link_type", "target"
    ).rows() == [
        (f"<{T}a>", f"<{SAME}>", f"<{S}a>"),
        (f"<{T}b>", f"<{SKOS}narrowMatch>", f"<{S}b>"),
        (f"<{T}c>", f"<{RDFS}seeAlso>", f"<{S}c>"),
    ]
