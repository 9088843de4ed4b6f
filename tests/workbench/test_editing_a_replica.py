import pytest

from workbench.datasets.models import Dataset
from workbench.replicas.models import Replica

INTEGER = "^^<http://www.w3.org/2001/XMLSchema#integer>"
DATA = """@prefix x: <urn:x:> .
x:a x:name "Mill"@en ; x:height 10 ; x:near x:b ; x:note "Two\\nlines" ; x:roof [ x:made "slate" ] .
x:b x:built 1790 ."""


@pytest.fixture
def replica(curator, upload, work):
    upload({"mills.ttl": DATA})
    curator.post(f"/datasets/{Dataset.objects.get().pk}/replicas/new/", {"name": "Ours"})
    work()
    return Replica.objects.get()


@pytest.fixture
def opened(curator, replica, work):
    """Opens the form. What it returns saves it, with the values of some properties typed over."""

    def open_form():
        url = f"/replicas/{replica.pk}/edit/?iri=urn:x:a"
        rows = curator.get(url).context["form"].rows()

        def save(**typed):
            fields = {
                row["field"].name: typed.pop(
                    row["predicate"].label, row["field"].value().replace("\n", "\r\n")
                )
                for row in rows
            }
            response = curator.post(url, fields | typed)
            work()
            return response

        return save

    return open_form


def facts(dataset):
    return set(dataset.sequence()[-1].triples().filter(s="<urn:x:a>").select("p", "o").collect().rows())


def test_values_keep_their_kind_and_the_rest_stays(replica, opened):
    before = facts(replica.target)
    opened()(name='The "Mill"', height="", near="x:c", predicate="<urn:x:built>", value="1801")
    assert facts(replica.target) - before == {
        ("<urn:x:name>", '"The \\"Mill\\""@en'),
        ("<urn:x:near>", "<urn:x:c>"),
        ("<urn:x:built>", f'"1801"{INTEGER}'),
    }
    assert {p for p, _ in before - facts(replica.target)} == {
        "<urn:x:name>",
        "<urn:x:height>",
        "<urn:x:near>",
    }
    assert facts(replica.source) == before


def test_a_mistake_saves_nothing_and_keeps_what_was_typed(replica, opened):
    save = opened()
    for typed, message in (
        ({"height": "tall"}, "“tall” is not a valid xsd:integer."),
        ({"near": "the weir"}, "This takes an IRI, such as x:b."),
        ({"value": "1801"}, "Choose the property"),
        ({"predicate": "<urn:x:name>", "value": "Mühle", "language": "in German"}, "Give a code"),
        ({}, "You have not changed anything."),
    ):
        page = save(**typed).text
        assert message in page
        assert all(f'value="{text}"' in page for name, text in typed.items() if name != "predicate")
    assert replica.target.versions.count() == 1


def test_a_stale_form_does_not_overwrite_a_later_edit(replica, opened):
    mine, theirs = opened(), opened()
    theirs(height="11")
    assert "has changed since you opened it" in mine(height="12").text
    assert ("<urn:x:height>", f'"11"{INTEGER}') in facts(replica.target)
