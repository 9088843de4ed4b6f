"""A small valid file of each kind that is not a dataset, and a way to read it to a value that compares."""

from evolution import read_changes, read_redirects
from evolution.merging import read_policy
from evolution.merging.metadata import read_metadata
from linking import read_links, read_spec
from linking.decisions import read_decisions


def links(path):
    return sorted(read_links(path).rows(), key=str)


def changes(path):
    return [(sorted(step.removed.rows()), sorted(step.added.rows())) for step in read_changes(path)]


def decisions(path):
    return read_decisions(path, "urn:s/", "urn:t/").rows()


def metadata(path):
    found = read_metadata(path)
    return found.source_time, None if found.values is None else found.values.rows()


SPEC = """<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE Silk [<!ENTITY ex "http://example.org/">]>
<Silk>
<Prefixes><Prefix id="ex" namespace="&ex;"/></Prefixes>
<DataSources><DataSource id="a" type="csv"><Param name="file" value="a.csv"/></DataSource></DataSources>
<Metric id="near"><Param name="x"/><Param name="y"/>
<Compare metric="jaro"><Input path="?x"/><Input path="?y"/></Compare></Metric>
<Interlinks><Interlink id="cafés"><LinkType>owl:sameAs</LinkType>
<SourceDataset dataSource="a" var="a"><RestrictTo>?a a ex:Café</RestrictTo></SourceDataset>
<TargetDataset dataSource="a" var="b"/>
<LinkCondition><Aggregate type="average"><Compare metric="near" weight="2">
<TransformInput function="regexReplace"><Input path="?a/ex:name[@lang = 'fr']"/>
<Param name="regex" value="(é|e){1,2}"/><Param name="replace" value="$1"/></TransformInput>
<Input path="?b\\ex:in[ex:size > 2.5]/ex:name"/></Compare></Aggregate></LinkCondition>
<Filter limit="1"/><Thresholds accept="0.9" verify="0.7"/>
<Outputs><Output type="file" minConfidence="0.9"><Param name="file" value="out.nt"/></Output></Outputs>
</Interlink></Interlinks></Silk>
"""
ALIGNMENT = """<?xml version="1.0" encoding="utf-8"?>
<rdf:RDF xmlns="http://knowledgeweb.semanticweb.org/heterogeneity/alignment#"
 xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><Alignment><map><Cell>
<entity1 rdf:resource="http://example.org/café"/><entity2 rdf:resource="http://example.org/b"/>
<relation>=</relation><measure>0.5</measure></Cell></map></Alignment></rdf:RDF>
"""
SSSOM = """#curie_map:
#  ex: http://example.org/
#license: [a, {b: "c"}]
subject_id\tpredicate_id\tobject_id\tpredicate_modifier\tconfidence
ex:café\tskos:exactMatch\tex:b\t\t0.5
ex:c\towl:sameAs\tex:d\tNot\t1
"""
TURTLE = """@prefix ex: <http://example.org/> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
ex:café <http://www.w3.org/2002/07/owl#sameAs> ex:b .
[] rdf:subject ex:c ; rdf:predicate ex:near ; rdf:object <d> ; ex:score 0.5 .
"""
PATCH = """H id <urn:x:1> .
TX .
PA "ex" "http://example.org/" .
D <http://example.org/a> <http://example.org/p> "café"@fr .
A <http://example.org/a> <http://example.org/p> <_:b> <urn:x:g> .
A _:b <http://example.org/p> 2 .
TC .
"""
POLICY = """strategy = 4 # the paper's
label_threshold = 0.7
[prefixes]
ex = "http://example.org/"
[predicates."ex:café"]
kind = "single"
function = "concatenation"
params = { separator = "·" }
"""
METADATA = "side,subject,predicate,value,time,score\nsource,,,,2015-10-31,\n,urn:x:a,rdfs:label,café,,0.5\n"

SAMPLES = {
    "spec.xml": (SPEC, read_spec),
    "links.csv": ("source,target,score,link_type\ncafé,7,0.5,owl:sameAs\n2,urn:x:b,,closeMatch\n", links),
    "links.rdf": (ALIGNMENT, links),
    "links.sssom.tsv": (SSSOM, links),
    "links.ttl": (TURTLE, links),
    "review.csv": ("source,target,decision\ncafé,7,accept\n2,8,\n3,9,no\n", decisions),
    "redirects.csv": (
        "old,new\nurn:x:café,urn:x:b\nurn:x:c,urn:x:d\n",
        lambda path: read_redirects(path).rows(),
    ),
    "changes.rdfp": (PATCH, changes),
    "policy.toml": (POLICY, read_policy),
    "metadata.csv": (METADATA, metadata),
}
