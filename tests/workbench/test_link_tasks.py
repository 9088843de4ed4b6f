import gzip

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.resaving import zipped
from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset, Version
from workbench.links.models import LinkTask
from workbench.linksets import revising
from workbench.linksets.models import Linkset

SPEC = """<Silk><DataSources><DataSource id="ours" type="csv"/><DataSource id="theirs" type="csv"/></DataSources>
<Interlinks><Interlink id="mills"><LinkType>owl:sameAs</LinkType>
<SourceDataset dataSource="ours" var="a"/><TargetDataset dataSource="theirs" var="b"/>
<LinkCondition><Compare metric="levenshtein"><Input path="?a/name"/><Input path="?b/title"/></Compare></LinkCondition>
<Filter limit="1"/><Thresholds accept="0.85" verify="0.7"/></Interlink></Interlinks></Silk>"""
NAME = '<Input path="?a/name"/>'
OURS = "id,name\n1,Tollgate Mill\n2,Alder Mill\n3,Heron Mill\n"
THEIRS = "id,title\na,Tollgate Mill\nb,Tollgate Mills\nc,Aldar Mull\nd,Reiger\n"


def file(name, text):
    return SimpleUploadedFile(name, text.encode())


@pytest.fixture
def create(curator, upload, work):
    upload({"ours.csv": OURS})
    project = Dataset.objects.get().project
    upload({"theirs.csv": THEIRS}, f"/projects/{project.pk}/upload/")
    mapping = {f"dataset-{dataset.name}": dataset.pk for dataset in Dataset.objects.all()}

    def post(**fields):
        response = curator.post(f"/projects/{project.pk}/tasks/new/", mapping | fields)
        work()
        return response

    return post


@pytest.fixture
def url(create):
    create(xml=SPEC)
    return LinkTask.objects.get().latest_results()[0].get_absolute_url()


def listed(response, fact):
    return [(pair.source.label, pair.target.label, pair.facts[fact]) for pair in response.context["pairs"]]


def test_a_mistake_is_shown_by_line_and_the_text_is_kept(create):
    page = create(file=file("mills.xml", SPEC.replace("levenshtein", "levenstein"))).text
    assert "mills.xml, line 4" in page
    assert "&lt;LinkCondition&gt;" in page
    assert not LinkTask.objects.exists()


def test_a_file_that_is_no_spec_is_named_and_not_shown(create):
    page = create(file=file("ours.csv", OURS), xml="what was typed").text
    assert "ours.csv: is not a Silk spec" in page
    assert ("Tollgate" in page, "what was typed" in page) == (False, True)


@pytest.mark.parametrize(("xml", "said"), [(SPEC, "is a Silk link spec"), ("<a><b/></a>", "not RDF/XML")])
def test_other_xml_uploaded_as_data_is_called_what_it_is(upload, xml, said):
    assert said in upload({"mills.xml": xml}).error


def test_sssom_has_labels_and_says_who_made_each_mapping(curator, url):
    pair = curator.get(url).context["pairs"][1]
    verdict = {"source": pair.source.iri, "target": pair.target.iri, "verdict": "accept"}
    curator.post(f"/review{url}decide/", verdict)
    response = curator.get(url + "download/sssom")
    assert response.filename == "mills.sssom.tsv"
    assert {tuple(line.split("\t")[:6]) for line in response.getvalue().decode().splitlines()[-2:]} == {
        ("source:1", "Tollgate Mill", "owl:sameAs", "target:a", "Tollgate Mill", "semapv:CompositeMatching"),
        ("source:2", "Alder Mill", "owl:sameAs", "target:c", "Aldar Mull", "semapv:ManualMappingCuration"),
    }


def test_a_pair_says_what_is_compared_and_what_the_metric_means(curator, url):
    page = curator.get(curator.get(url).context["pairs"][1].url)
    assert [row.predicate.label for row in page.context["detail"].rows] == ["name ↔ title"]
    assert page.context["detail"].tree.reads == "name ↔ title"
    assert f"<b>{page.context['detail'].tree.label}.</b>" in page.text


def test_correct_links_are_listed_on_request_or_when_nothing_is_wrong(curator, url):
    correct = [("Tollgate Mill", "Tollgate Mill", "correct")]
    for reference, at_first in ("1,a", "correct"), ("1,a\n3,d", "missing"):
        fields = {"file": file("right.csv", f"source,target\n{reference}\n")}
        page = curator.post(url + "evaluation/", fields, follow=True)
        assert [kind for *_, kind in listed(page, "kind")] == [at_first]
        assert listed(curator.get(url + "evaluation/", {"cause": "correct"}), "kind") == correct


def test_links_are_filtered_searched_and_downloaded(curator, url):
    assert listed(curator.get(url), "status") == [
        ("Tollgate Mill", "Tollgate Mill", "accepted"),
        ("Alder Mill", "Aldar Mull", "review"),
    ]
    assert listed(curator.get(url, {"q": "aldar", "low": 0.79, "high": 0.81}), "score")[0][2] == 0.8
    assert len(listed(curator.get(url, {"status": "outranked"}), "score")) == 1
    assert curator.get(url + "download/csv").getvalue().splitlines()[1].startswith(b"1,a,1")
    assert "<mark>Alder Mill</mark>" in curator.get(curator.get(url).context["pairs"][1].url).text


def test_pasted_pairs_are_scored_and_strangers_named(curator, url):
    response = curator.post(url + "score/", {"pairs": "2, c\n9 a\nnonsense"})
    assert listed(response, "score") == [("Alder Mill", "Aldar Mull", 0.8)]
    assert [line for line, _ in response.context["problems"]] == [2, 3]


def test_each_error_names_its_cause(curator, url):
    reference = file("right.csv", "source,target\n1,b\n3,d\n7,a\n")
    response = curator.post(url + "evaluation/", {"file": reference}, follow=True)
    assert {(source, cause) for source, _, cause in listed(response, "cause")} == {
        ("Tollgate Mill", "lost to a rival"),
        ("Tollgate Mill", "not in the reference"),
        ("Heron Mill", "below the threshold"),
        ("7", "not in the data"),
    }


def test_f1_is_shown_across_revisions_and_one_can_be_restored(curator, url, work):
    task = LinkTask.objects.get()
    curator.post(url + "evaluation/", {"file": file("right.csv", "source,target\n1,a\n2,c\n")})
    curator.post(f"/tasks/{task.pk}/spec/", {"xml": SPEC.replace("0.85", "0.75"), "start": 1})
    work()
    curator.post(f"/revisions/{task.revisions.get(number=1).pk}/restore/", {"start": 2})
    work()
    history = curator.get(url + "evaluation/").context["history"]
    assert [figures["f1"] for _, figures in history] == [2 / 3, 1, 2 / 3]


def test_a_dictionary_is_uploaded_and_never_read_from_the_server(create):
    translated = """<TransformInput function="translateWithDictionary"><Input path="?b/title"/>
        <Param name="dictionary" value="dutch.csv"/></TransformInput>"""
    xml = SPEC.replace('<Input path="?b/title"/>', translated)
    assert "The dictionary dutch.csv" in create(xml=xml).text
    create(xml=xml, **{"dictionary-dutch.csv": file("nl.csv", "Reiger,Heron Mill\n")})
    assert LinkTask.objects.get().latest_results()[0].counts["accepted"] == 2


def test_moves_are_scored_on_the_same_screen(curator, upload):
    upload({"old.csv": "id,name,river\n1,Tollgate,Lyne\n", "new.csv": "id,name,river\n7,Tollgate,Lyne\n"})
    url = Comparison.objects.get().get_absolute_url() + "evaluation/"
    response = curator.post(url, {"file": file("moves.csv", "old,new\n1,7\n")}, follow=True)
    assert response.context["figures"]["f1"] == 1


@pytest.fixture
def private(tmp_path_factory):
    """A folder of the server's with a file that would change the links if it were read."""
    folder = tmp_path_factory.mktemp("private")
    (folder / "secret.csv").write_text("id,name\nHeron Mill,Reiger\n")
    return folder


def translating(path):
    return SPEC.replace(
        NAME,
        f'<TransformInput function="translateWithDictionary">{NAME}'
        f'<Param name="dictionary" value="{path}"/></TransformInput>',
    )


def test_a_spec_neither_reads_nor_writes_the_files_that_it_names(curator, create, private):
    secret, before = private / "secret.csv", (private / "secret.csv").read_text()
    source = f'"ours" type="csv"><Param name="file" value="{secret}"/><DoCache>1</DoCache></DataSource>'
    outputs = "".join(
        f'<Output type="file"><Param name="file" value="{path}"/></Output>'
        for path in (secret, private / "new.nt")
    )
    create(xml=SPEC.replace('"ours" type="csv"/>', source).replace("</Interlink>", outputs + "</Interlink>"))
    result = LinkTask.objects.get().latest_results()[0]
    assert result.report["sources"] == 3
    for name in ("secret.csv", "new.nt"):
        assert b"/row/1>" in curator.get(f"{result.get_absolute_url()}outputs/{name}").getvalue()
    assert {path: path.read_text() for path in private.iterdir()} == {secret: before}


def test_a_dictionary_is_asked_for_and_never_opened(create, private):
    spec = translating(private / "secret.csv")
    page = create(xml=spec).text
    assert ("The dictionary" in page, "Reiger" in page, LinkTask.objects.exists()) == (True, False, False)
    own = SimpleUploadedFile("own.csv.gz", gzip.compress(b"Heron Mill,Heron Works\n"))
    create(xml=spec, **{f"dictionary-{private / 'secret.csv'}": own})
    stored = LinkTask.objects.get().revisions.get().xml
    assert ("Heron Works" in stored, "Reiger" in stored) == (True, False)


def test_an_external_entity_is_refused_by_name(create, private):
    doctype = f'<!DOCTYPE Silk [<!ENTITY e SYSTEM "{(private / "secret.csv").as_uri()}">]>'
    page = create(xml=doctype + SPEC.replace("owl:sameAs", "&e;")).text
    assert ("external entity “e”" in page, "Reiger" in page) == (True, False)


def test_a_packed_spec_is_read_in_the_encoding_that_it_declares(create):
    spec = '<?xml version="1.0" encoding="ISO-8859-2"?>' + SPEC.replace("mills", "młyny")
    create(file=SimpleUploadedFile("spec.zip", zipped({"spec.xml": spec.encode("iso-8859-2")})))
    assert LinkTask.objects.get().revisions.get().spec.interlinks[0].id == "młyny"


def test_a_swapped_reference_is_turned_and_its_strangers_counted(curator, url):
    page = curator.post(url + "evaluation/", {"file": file("right.csv", "a,1\nc,2\nd,9\n")}, follow=True)
    assert page.context["figures"]["correct"] == 1
    assert "source and target are swapped" in page.text
    assert "1 id is not in the data: the source “9”" in page.text


def test_a_swapped_linkset_is_turned_unless_its_type_has_a_direction(curator, create):
    ours, theirs = Version.objects.order_by("pk")

    def upload(text):
        fields = {"file": file("links.csv", text), "source": ours.pk, "target": theirs.pk}
        return curator.post(f"/projects/{ours.dataset.project_id}/linksets/new/", fields, follow=True).text

    assert "foaf:depicts cannot be turned round" in upload("source,target,link_type\na,1,foaf:depicts\n")
    assert "source and target are swapped" in upload("source,target\na,1\n")
    assert revising.current(Linkset.objects.get()).select("source", "target").row(0) == (
        f"<{ours.dataset.base}row/1>",
        f"<{theirs.dataset.base}row/a>",
    )
