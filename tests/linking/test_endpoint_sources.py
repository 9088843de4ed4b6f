from xml.sax.saxutils import escape

import pytest

import linking
from linking.credentials import without_credentials
from linking.endpoints import fetch
from linking.entities import Data, choose
from linking.rule import Path, walk
from tests.remote import remote
from triples import read
from triples.progress import silent

GRAPH = """@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Windmill rdfs:subClassOf :Mill . :w a :Windmill ; :name "W" . :t0 :name "Ash"@en ; :size 9 . :t1 :name "Elm" ; :size 1 .
:m1 :closed true . :other :unused "never" .
""" + "".join(
    f':m{n} a :Mill ; :name "M{n}" ; :in :t{n % 2} ; :at [ :lat {n} ] ; :unused {n} . :p{n} :owns :m{n} ; :name "P{n}" . '
    for n in range(5)
)
PATHS = [
    "?a/ex:in[ex:size > 5]/ex:name[@lang='en']",
    "?a\\ex:owns/ex:name",
    "?a/ex:at/ex:lat",
    "?a/ex:name",
    "?a",
]


def spec_for(url, restriction, rule=None, params=""):
    rule = rule or "".join(
        f'<Compare metric="equality"><Input path="{escape(path)}"/><Input path="?b/ex:name"/></Compare>'
        for path in PATHS
    )
    return linking.read_spec(f"""<Silk><Prefixes><Prefix id="ex" namespace="http://example.org/"/></Prefixes>
      <DataSources><DataSource id="s" type="sparqlEndpoint"><Param name="endpointURI" value="{url}"/>{params}</DataSource>
      <DataSource id="t" type="file"><Param name="file" value="t.ttl"/></DataSource></DataSources>
      <Interlinks><Interlink id="i"><SourceDataset dataSource="s" var="a"><RestrictTo>{escape(restriction)}</RestrictTo></SourceDataset>
      <TargetDataset dataSource="t" var="b"/><LinkageRule><Aggregate type="max">{rule}</Aggregate></LinkageRule></Interlink></Interlinks></Silk>""")


@pytest.fixture
def server():
    with remote() as running:
        running.load(GRAPH)
        running.cap = 4
        yield running


@pytest.mark.parametrize(
    "restriction",
    [
        "?a rdf:type ex:Mill",
        "{ ?a a ex:Mill } UNION { ?a a ex:Windmill . } # ex:unused",
        "?a a/rdfs:subClassOf* ex:Mill .",
        "?a ex:in ?t . ?t ex:size ?n FILTER(?n > 5)",
        "?a a ex:Mill FILTER NOT EXISTS { ?a ex:closed true }",
        "?a a ex:Mill OPTIONAL { ?a ex:closed ?c } FILTER(!bound(?c))",
        "?a ex:at [ ex:lat 2 ] ; ex:name 'M2'",
    ],
)
def test_what_is_fetched_gives_the_entities_and_values_of_the_whole_graph(server, tmp_path, restriction):
    (tmp_path / "all.ttl").write_text(GRAPH)
    spec = spec_for(server.sparql, restriction)
    fetched, link = fetch(spec, spec.sources[0], {}, silent), spec.interlinks[0]
    part, whole = (
        choose(Data(triples), link.source, dict(spec.prefixes))
        for triples in (fetched, read(tmp_path / "all.ttl"))
    )
    assert part.terms.to_list() == whole.terms.to_list() != []
    for path in walk(link.rule.root):
        if isinstance(path, Path):
            assert part.values(path).to_list() == whole.values(path).to_list()
    assert "<http://example.org/unused>" not in fetched["p"]


def test_submetrics_hierarchies_and_entity_lists_are_followed(server):
    rule = """<Compare metric="maxSimilarityInSet"><Input path="?a/ex:in"/><Input path="?b/ex:in"/><Submetric>
      <Compare metric="taxonomicSimilarity"><Input path="?item1/ex:size"/><Input path="?item2/ex:size"/></Compare></Submetric></Compare>"""
    spec = spec_for(
        server.sparql, "?a a ex:Mill", rule, '<Param name="entityList" value="http://example.org/m1"/>'
    )
    subjects = fetch(spec, spec.sources[0], {}, silent)["s"].str.extract(r"(\w+)>")
    assert sorted(subjects) == ["Windmill", "m1", "m1", "t1"]


@pytest.mark.parametrize(
    "secret",
    [
        '<Param name="password" value="hush>"/>',
        "<Param\n value='hush' name = 'Login' ></Param>",
        '<!-- <Param name="password" value="hush" /> -->',
        '<Param name="password" value="hush"\n',
        '<Param name="endpointURI" value="http://ann:hu@hush@example.org/sparql?a=1&amp;apikey=hush"/>',
        '<Param name="queryParameters" value="token=hush&amp;a=1"/>',
        "<EndpointURI>http://ann:hush@example.org/</EndpointURI>",
    ],
)
def test_credentials_are_taken_out_and_lines_stay(secret):
    kept = '<Param name="password" value=""/><Param name="regex" value="key=a://b@"/>'
    public = without_credentials(secret + kept)
    assert "hush" not in public
    assert public.endswith(kept)
    assert public.count("\n") == secret.count("\n")
