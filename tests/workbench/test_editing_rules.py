from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from linking import read_spec
from linking.operators import AGGREGATORS, METRICS, TRANSFORMS
from linking.rule import Compare, Path, Side
from workbench.datasets.models import Dataset
from workbench.editor import bench, reusing, wording
from workbench.links.models import LinkTask

NAME = '<Compare metric="levenshtein"><Input path="?a/name"/><Input path="?b/title"/></Compare>'
RIVER = '<Compare metric="equality" weight="0.1"><Input path="?a/river"/><Input path="?b/water"/></Compare>'
INTERLINK = f"""<Interlink id="mills">
<SourceDataset dataSource="ours" var="a"/><TargetDataset dataSource="theirs" var="b"/>
<LinkCondition><AVG>{NAME}{RIVER}</AVG></LinkCondition>
<Filter limit="1"/><Thresholds accept="0.85" verify="0.7"/></Interlink>"""
SPEC = f"<Silk><Interlinks>{INTERLINK}</Interlinks></Silk>"
OURS = "id,name,river\n1,Tollgate Mill,Lyne\n2,Alder Mill,Esk\n3,Heron Mill,Eden\n"
THEIRS = "id,title,water\na,Tollgate Mill,Lyne\nb,Tollgate Mills,Lyne\nc,Aldar Mull,Esk\nd,Reiger,Eden\n"


class Editor:
    def __init__(self, client, task):
        self.client, self.task, self.url = client, task, f"/tasks/{task.pk}/spec/"

    def post(self, view, fields=(), xml=SPEC, **more):
        data = {"mode": "form", "xml": xml, "start": 1, **dict(fields), **more}
        return self.client.post(self.url + (view and f"{view}/"), data)

    def redrawn(self, fields=(), **more):
        draft = self.post("redraw", fields, **more).context["draft"]
        assert not draft.errors
        return draft

    def scores(self, fields=(), **more):
        pairs = self.post("scores", fields, **more).context["pairs"]
        return {(pair.source.label, pair.target.label): pair.facts for pair, _ in pairs}


@pytest.fixture
def create(curator, upload, work):
    upload({"ours.csv": OURS})
    project = Dataset.objects.get().project
    upload({"theirs.csv": THEIRS}, f"/projects/{project.pk}/upload/")
    mapping = {f"dataset-{dataset.name}": dataset.pk for dataset in Dataset.objects.all()}

    def post(xml):
        curator.post(f"/projects/{project.pk}/tasks/new/", mapping | {"xml": xml})
        work()
        return Editor(curator, LinkTask.objects.last())

    return post


@pytest.fixture
def editor(create):
    return create(SPEC)


def test_comparisons_are_added_moved_wrapped_and_removed(editor):
    name, river = read_spec(SPEC).interlinks[0].rule.root.operands
    assert editor.redrawn(do="up r-1").link.rule.root.operands == (river, name)
    assert editor.redrawn(do="remove r-0").link.rule.root.operands == (river,)
    assert len(editor.redrawn(do="add r").link.rule.root.operands) == 3
    for address in ("r-1", "r-0-1"):
        wrapped = editor.redrawn(do=f"wrap {address}")
        assert wrapped.spec != read_spec(SPEC)
        assert editor.redrawn(xml=wrapped.text, do=f"unwrap {address}").spec == read_spec(SPEC)
        assert editor.redrawn(xml=wrapped.text, do="undo", earlier=SPEC).text == SPEC
    for impossible in ("remove r", "remove r-0-0", "up r-0", "wrap r-9", "wrap r-x"):
        assert editor.post("redraw", do=impossible).context["draft"].errors


def test_every_declared_operator_can_be_chosen(editor):
    xml = editor.redrawn(xml=editor.redrawn(do="wrap r-0-1").text, do="wrap r-1").text
    for address, declared in (("r-0", METRICS), ("r-0-1", TRANSFORMS), ("r-1", AGGREGATORS)):
        for name in {each.id for each in declared.values()}:
            draft = editor.redrawn({f"{address}.operator": name}, xml=xml)
            assert f'="{name}"' in draft.text


def test_what_the_form_does_not_show_is_kept(editor):
    sets = """<Compare id="sets" metric="maxSimilarityInSet" indexing="false"><Input path="?a/name"/>
        <Input path="?b/title"/><Param name="submetric" value="jaro"/><Param name="minChar" value="a"/></Compare>"""
    hidden = """<PreMatchingDefinition sourcePath="?a/name"><Index targetPath="?b/title"/></PreMatchingDefinition>
        <Outputs><Output type="file"><Param name="file" value="out.nt"/></Output></Outputs></Interlink>"""
    second = INTERLINK.replace("mills", "more").replace(NAME, sets).replace("</Interlink>", hidden)
    xml = SPEC.replace(INTERLINK, INTERLINK + second)
    first, link = read_spec(xml).interlinks
    sets, river = link.rule.root.operands
    root = replace(link.rule.root, operands=(replace(sets, weight=2.5, default=0.3), river))
    changed = editor.redrawn({"r-0.weight": "2.5", "r-0.default": "0.3"}, xml=xml, interlink=1)
    assert changed.spec.interlinks == (first, replace(link, rule=replace(link.rule, root=root)))


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("r-0.weight", "1,5"),
        ("r-0.default", "nan"),
        ("r-0-0.path", "nope:name"),
        ("verify", "0.9"),
        ("limit", "0"),
        ("link_type", "same"),
        ("source_restriction", "?a ?b"),
    ],
)
def test_a_mistake_is_marked_at_its_field_and_not_saved(editor, name, typed):
    response = editor.post("", {name: typed})
    assert list(response.context["draft"].errors) == [name]
    assert f'value="{typed}"' in response.text or f"\n{typed}</textarea>" in response.text
    assert editor.task.revisions.count() == 1


@pytest.mark.parametrize(
    ("metric", "threshold", "words"),
    [
        ("levenshteinDistance", 2, "at most 2 edits"),
        ("date", 1, "at most 1 day"),
        ("jaro", 0.2, "at least 80% alike"),
    ],
)
def test_thresholds_are_put_in_words(metric, threshold, words):
    node = Compare(metric, (Path(Side.SOURCE), Path(Side.TARGET)), threshold=threshold)
    assert wording.threshold_words(node) == words


@pytest.mark.parametrize("stale", [0, reusing.STALE])
def test_live_scores_are_those_of_a_run(create, work, monkeypatch, stale):
    monkeypatch.setattr(reusing, "STALE", stale)
    xml = SPEC.replace("<AVG>", '<Aggregate type="lead"><AVG>').replace("</AVG>", "</AVG></Aggregate>")
    editor, fields = (
        create(xml),
        {"r-0-0.operator": "jaro", "r-0-1.weight": "2", "verify": "0", "accept": "0.7"},
    )
    before, after = editor.scores(xml=xml), editor.scores(fields, xml=xml)
    assert list(before) == list(after)
    assert before != after
    editor.post("", fields, xml=xml)
    work()
    ran = bench.results.load(editor.task.latest_results()[0]).run.pairs
    for facts in after.values():
        row = ran.filter(source=facts["source"], target=facts["target"]).row(0, named=True)
        assert (facts["score"], facts["status"]) == (row["score"], row["status"])


@pytest.mark.parametrize("small", [1, bench.SMALL])
def test_figures_follow_the_draft(editor, curator, monkeypatch, small):
    monkeypatch.setattr(bench, "SMALL", small)
    right = SimpleUploadedFile("right.csv", b"source,target\n1,a\n2,c\n")
    curator.post(editor.task.latest_results()[0].get_absolute_url() + "evaluation/", {"file": right})
    assert editor.scores()["Alder Mill", "Aldar Mull"]["kind"] == "Missing from the last run"
    responses = [editor.post("scores", accept=accept) for accept in (0.85, 0.8)]
    assert [(each.context["trial"].figures.f1, each.context["trial"].gained) for each in responses] == [
        (2 / 3, 0),
        (1, 1),
    ]
    assert ("The data is large" in responses[0].text) == (small == 1)


def test_look_alikes_and_empty_paths_show_why_nothing_was_found(create):
    xml = SPEC.replace("?a/name", "?a/nmae")
    editor = create(xml)
    assert editor.scores(xml=xml)["Tollgate Mill", "Tollgate Mill"]["kind"] == "Look-alikes"
    assert "No entity has a value on this path." in editor.client.get(editor.url).text
    assert "No source entity is selected" in editor.post("scores", source_type="owl:Class").text
    assert "about 12 comparisons" in editor.post("cost").text


def test_a_dictionary_is_asked_for_and_kept_in_the_spec(editor):
    translated = """<TransformInput function="translateWithDictionary"><Input path="?b/title"/>
        <Param name="dictionary" value="dutch.csv"/></TransformInput>"""
    xml = SPEC.replace('<Input path="?b/title"/>', translated)
    assert "dutch.csv has to be uploaded" in editor.post("scores", xml=xml).text
    file = SimpleUploadedFile("nl.csv", b"Reiger,Heron Mill\nMolen,Mill\n")
    filled = editor.redrawn({"dictionary-dutch.csv": file}, xml=xml).text
    assert editor.post("scores", xml=filled).context["trial"].gained == 1


def test_a_save_or_restore_behind_a_newer_revision_is_refused_until_meant(editor, curator):
    editor.post("", accept="0.9")
    refused = editor.post("", accept="0.75")
    assert (refused.status_code, refused.context["draft"].link.accept) == (409, 0.75)
    first = editor.task.revisions.get(number=1)
    assert curator.post(f"/revisions/{first.pk}/restore/", {"start": 1}).status_code == 409
    editor.post("", accept="0.75", over=2)
    assert editor.post("", accept="0.8", over=2).status_code == 409
    assert [each.spec.interlinks[0].accept for each in editor.task.revisions.all()] == [0.75, 0.9, 0.85]


def test_two_revisions_are_compared_by_their_links(editor, curator, work):
    editor.post("", accept="0.8")
    assert "has no finished run" in curator.get(editor.url + "compare/").text
    work()
    for old, new, change in ((1, 2, "gained"), (2, 1, "lost")):
        (pair,) = curator.get(editor.url + "compare/", {"old": old, "new": new}).context["pairs"]
        assert (pair.source.label, pair.facts["change"]) == ("Alder Mill", change)
    assert curator.get(pair.url, headers={"HX-Request": "true"}).text.count('class="tree"') == 2
    assert "the same links" in curator.get(editor.url + "compare/", {"old": 2, "new": 2}).text
