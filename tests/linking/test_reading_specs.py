from pathlib import Path as File

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from linking.lsl import read_spec, validate, write_spec
from linking.operators import METRICS
from linking.rule import Aggregate, Compare, Missing, Path, Rule, Scale, Side, Step, Transform, side_of
from linking.spec import DataSource, Output, PreMatching, Selection
from triples.errors import InputError
from triples.terms import SKOS

OLD = (File(__file__).parent / "specs" / "minerals-2009.xml").read_text(encoding="utf-8")
NEW = """<Silk>
<DataSources><DataSource id="towns" type="file"><Param name="file" value="t.nt"/></DataSource></DataSources>
<Interlinks><Interlink id="towns">
<SourceDataset dataSource="towns" var="a"><RestrictTo>?a a skos:Concept .
  ?a rdfs:label ?name</RestrictTo></SourceDataset>
<TargetDataset dataSource="towns" var="b"/>
<LinkageRule><Aggregate type="min">
<Compare metric="jaro" weight="2">
<TransformInput function="lowerCase"><Input path="?a/name"/></TransformInput>
<Input path="?b/name"/></Compare>
<Compare metric="equality"><Input path="?a/code"/><Input path="?b/code"/></Compare>
</Aggregate></LinkageRule>
<Filter/>
<Outputs><Output type="file"/></Outputs>
</Interlink></Interlinks></Silk>"""
DISTANCE = ('"jaro"', '"jaro" threshold="0.2"')
ALL_DISTANCES = (DISTANCE, ('"equality"', '"equality" threshold="0"'))
CUT = ("<Filter/>", '<Filter threshold="0.8"/>')
BAND = ('<Output type="file"', '<Output type="file" minConfidence="0.9"')
ITEMS = (Path(Side.SOURCE), Path(Side.TARGET))


def edited(*edits, text=NEW):
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def link(*edits, text=NEW):
    return read_spec(edited(*edits, text=text)).interlinks[0]


def path(side, name):
    return Path(Side(side), (Step(f"<http://example.org/musée/{name}>"),))


def test_the_rule_of_2009():
    def alike(inputs, **operand):
        inner = Compare(METRICS["jaroSimilarity"].id, inputs, required=True)
        return Aggregate("average", (inner,), id="alike", **operand)

    names = Compare(
        METRICS["maxSimilarityInSets"].id,
        (path("source", "name"), path("target", "name")),
        submetric=alike(ITEMS, required=True),
        required=True,
    )
    code = Transform("concat", (Transform("constant", (), (("value", "S-"),)), path("source", "group")))
    codes = Compare(METRICS["stringEquality"].id, (path("target", "code"), code), default=0.25)
    colours = alike((path("source", "streak"), path("target", "colour")), weight=2)
    root = Aggregate("average", (names, Aggregate("max", (codes,), weight=3), colours), required=True)
    assert link(text=OLD).rule == Rule(root, Scale.SIMILARITY, Missing.SKIP)


def test_the_settings_of_2009():
    spec = read_spec(OLD)
    access = (("endpointURI", "http://museum.example/sparql"), ("pageSize", "250"), ("pauseTime", "20"))
    assert spec.sources[0] == DataSource("museum", "sparqlEndpoint", access)
    (found,) = spec.interlinks
    assert (found.accept, found.verify, found.limit) == (0.85, 0.6, 2)
    assert found.link_type == f"<{SKOS}exactMatch>"
    assert found.source == Selection("museum", "x", "?x rdf:type m:Specimen")
    assert found.prematching == PreMatching(path("source", "name"), (path("target", "name"),), 5, "whoosh")
    rest = (("format", "n3"), ("mode", "truncate"))
    assert found.outputs == (
        Output("file", (("file", "sure.n3"), *rest), 0.85),
        Output("file", (("file", "unsure.n3"), *rest), 0.6, 0.85),
    )
    assert read_spec(write_spec(spec)) == spec


def test_accepting_only_full_scores_keeps_them_out_of_the_review_file():
    assert link(('accept="0.85"', 'accept="1"'), text=OLD).outputs[1].maximum < 1


def test_a_built_in_submetric_compares_the_items_themselves():
    found = link(('value="alike"', 'value="equality"'), text=OLD)
    assert found.rule.root.operands[0].submetric == Compare("equality", ITEMS)


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ([], ("distance", "failMin", 0, 0)),
        ([DISTANCE, BAND], ("distance", "failMin", 0, 0.9)),
        ([CUT], ("similarity", "lowest", 0.8, 0.8)),
        ([CUT, BAND], ("similarity", "lowest", 0.8, 0.9)),
        ([CUT, (BAND[0], f'{BAND[0]} minConfidence="0.1"')], ("similarity", "lowest", 0.8, 0.8)),
        ([("<Filter/>", '<Thresholds accept="0.9" verify="0.7"/>')], ("similarity", "lowest", 0.7, 0.9)),
        ([*ALL_DISTANCES, CUT, BAND], ("distance", "failMin", 0.8, 0.9)),
        ([DISTANCE, CUT, BAND], ("distance", "failMin", 0, 0.5)),
        ([CUT, ("<LinkageRule", '<LinkageRule scale="distance"')], ("distance", "failMin", 0.8, 0.8)),
        ([("<LinkageRule", '<LinkageRule missingValues="strict"')], ("distance", "strict", 0, 0)),
    ],
)
def test_the_dialect_sets_scale_missing_values_and_thresholds(edits, expected):
    found = link(*edits)
    assert (found.rule.scale, found.rule.missing, found.verify, found.accept) == expected


def test_a_mixed_rule_takes_absent_thresholds_from_its_filter():
    operands = link(('"jaro"', '"jaro" threshold="0.5"'), CUT).rule.root.operands
    assert [each.threshold for each in operands] == pytest.approx([0.5, 0.2])


def test_the_form_that_the_silk_workbench_saves():
    found = link(
        text="""<Interlink id="t"><SourceDataset dataSource="s" var="a" typeUri="http://example.org/T"/>
        <TargetDataset dataSource="t" var="b" typeUri=""><RestrictTo> </RestrictTo></TargetDataset>
        <LinkageRule linkType="&lt;http://example.org/near&gt;"><Compare metric="equality">
        <Input id="one" path="/name"/><Input path="name"/></Compare><Filter limit="3"/><RuleLayout/>
        </LinkageRule></Interlink>"""
    )
    assert (found.source.type, found.target) == ("<http://example.org/T>", Selection("t", "b"))
    assert (found.link_type, found.limit) == ("<http://example.org/near>", 3)
    steps = (Step("<name>"),)
    assert found.rule.root.inputs == (Path(Side.SOURCE, steps, "one"), Path(Side.TARGET, steps))


def test_position_decides_when_both_inputs_name_one_dataset():
    result = validate(edited(("?b/code", "?a/code")))
    assert [*map(side_of, result.spec.interlinks[0].rule.root.operands[1].inputs)] == list(Side)
    assert [warning.line for warning in result.warnings] == [11]


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "message"),
    [
        (NEW, '"jaro"', '"jarro"', 8, "no metric “jarro”. The nearest is “jaro”"),
        (NEW, "lowerCase", "lowrCase", 9, "The nearest is “lowerCase”"),
        (NEW, '"min"', '"averge"', 7, "The nearest is “average”"),
        (NEW, "<Filter/>", "<Filtre/>", 13, "The nearest is <Filter>"),
        (NEW, '<Input path="?b/name"', '<Feld path="?b/name"', 10, "<Compare> cannot hold <Feld>"),
        (NEW, 'weight="2"', 'wieght="2"', 8, "The nearest is “weight”"),
        (NEW, 'weight="2"', 'weight="1,5"', 8, "decimal point"),
        (NEW, 'weight="2"', 'weight="nan"', 8, "must be a number"),
        (NEW, '"towns" var="b"', '"town" var="b"', 6, "no data source “town”. The nearest is “towns”"),
        (NEW, "?b/name", "?bb/name", 10, "The nearest is “?b”"),
        (NEW, "?b/name", "?b/foaff:name", 10, "The nearest is “foaf”"),
        (NEW, "rdfs:label", "rdfss:label", 5, "no prefix “rdfss”. The nearest is “rdfs”"),
        (NEW, "?name<", "?name ?extra<", 5, "not valid SPARQL"),
        (NEW, "?name<", "?name SERVICE ?name { }<", 5, "SERVICE is not allowed"),
        (OLD, "?x rdf:type m:Specimen", "?xx a m:Specimen; m:p 1", 25, "The nearest is “?xx”"),
        (NEW, '<Input path="?b/name"/>', "", 8, "needs two inputs"),
        (NEW, "<Filter/>", '<Filter limit="0"/>', 13, "whole number"),
        (NEW, "<Filter/>", '<Filter cardinality="one-to-on"/>', 13, "The nearest is “one-to-one”"),
        (NEW, "</Aggregate>", "", 12, "not well-formed XML"),
        (OLD, 'verify="0.6"', 'verify="0.9"', 57, "accept is 0.85, below"),
        (OLD, '<Thresholds accept="0.85" verify="0.6"/>', "", 22, "needs <Thresholds"),
        (OLD, "jaroSimilarity", "alike", 16, "calls itself"),
        (OLD, 'value="alike"', 'value="alik"', 38, "The nearest is “alike”"),
        (OLD, 'value="S-"', 'path="?y/m:group"', 44, "mixes values"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_mistake_gives_one_error_with_its_line(text, old, new, line, message):
    result = validate(edited((old, new), text=text), "mine.xml")
    (error,) = result.errors
    assert (result.spec, error.file, error.line) == (None, "mine.xml", line)
    assert message in error.cause


def test_all_mistakes_are_listed_and_the_first_is_raised():
    text = edited(("<Filter/>", "<Filtre/>"), ('"jaro"', '"jarro"'), ("?b/code", "?c"))
    assert [error.line for error in validate(text).errors] == [8, 11, 13]
    with pytest.raises(InputError, match=r"spec\.xml, line 8"):
        read_spec(text)


def test_an_unknown_parameter_is_kept_with_a_warning():
    result = validate(edited(("</Compare>", '<Param name="colour" value="red"/></Compare>')))
    assert result.spec.interlinks[0].rule.root.operands[0].params == (("colour", "red"),)
    assert [(each.line, "colour" in each.cause) for each in result.warnings] == [(10, True)]


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_reads_alike(encoding, declared):
    text = OLD.replace("utf-8", encoding.removesuffix("-sig")) if declared else OLD
    assert read_spec(text.replace("\n", "\r\n").encode(encoding)) == read_spec(OLD)


def test_an_external_entity_is_not_read(tmp_path):
    (tmp_path / "part.txt").write_text("?name")
    inside = '<!DOCTYPE Silk [<!ENTITY e "?name">]>' + edited(("?name<", "&e;<"))
    assert read_spec(inside) == read_spec(NEW)
    with pytest.raises(InputError, match="external entity “e”"):
        read_spec(inside.replace('"?name"', f'SYSTEM "{(tmp_path / "part.txt").as_uri()}"'))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.xml: cannot be opened"):
        read_spec(tmp_path / "gone.xml")


def test_metrics_that_multiply_are_stopped():
    call = '<Compare metric="m{0}"><Param name="x" path="?x"/></Compare>'
    metrics = "".join(
        f'<Metric id="m{n}"><Param name="x"/><MAX>{call.format(n + 1) * 9}</MAX></Metric>' for n in range(9)
    )
    last = '<Compare metric="jaro"><Input path="?x"/><Input path="?x"/></Compare>'
    metrics += f'<Metric id="m9"><Param name="x"/>{last}</Metric>'
    assert any("more than 50,000" in each.cause for each in validate(f"<Silk>{metrics}</Silk>").errors)


@settings(max_examples=150)
@given(st.sampled_from([OLD, NEW]), st.randoms(use_true_random=False))
def test_a_damaged_spec_is_refused_or_survives_writing(text, random):
    root = etree.fromstring(text.encode())
    values = ["", " ", "-1", "1e999", "?", "<", "é[", *root.xpath("//@*")]
    for _ in range(random.randint(1, 3)):
        one, other = (random.choice(root.xpath("/*//*") or [root]) for _ in range(2))
        match random.randrange(6):
            case 0 if one is not root:
                one.getparent().remove(one)
            case 1:
                one.append(etree.fromstring(etree.tostring(other, with_tail=False)))
            case 2:
                one.tag = other.tag
            case 3:
                one.attrib.clear()
            case 4:
                one.set(random.choice(one.keys() or ["id"]), random.choice(values))
            case _:
                one.text = random.choice(values)
    content = bytearray(etree.tostring(root))
    if random.random() > 0.8:
        content[random.randrange(len(content))] = random.randrange(256)
    result = validate(bytes(content))
    assert (result.spec is None) == bool(result.errors)
    assert result.spec is None or read_spec(write_spec(result.spec)) == result.spec
