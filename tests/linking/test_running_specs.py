from pathlib import Path

import polars as pl
import pytest

import linking
import triples
from linking.explaining import explain, on_pairs
from linking.running import evaluator_for

CASES = Path(__file__).parents[1] / "cases"
EX = "http://example.org/"
NAMES = '<Input path="?a/ex:name"/><Input path="?b/ex:name"/>'


def spec_of(rule, rest="", restrict="", sources=("s", "t")):
    return linking.read_spec(f"""<Silk><Prefixes><Prefix id="ex" namespace="{EX}"/></Prefixes>
      <DataSources><DataSource id="s" type="file"/><DataSource id="t" type="file"/></DataSources>
      <Interlinks><Interlink id="i"><LinkType>owl:sameAs</LinkType>
      <SourceDataset dataSource="{sources[0]}" var="a"><RestrictTo>{restrict}</RestrictTo></SourceDataset>
      <TargetDataset dataSource="{sources[1]}" var="b"/>
      <LinkageRule>{rule}</LinkageRule>{rest}</Interlink></Interlinks></Silk>""")


def both(function):
    return "".join(
        f'<TransformInput function="{function}"><Input path="?{v}/ex:name"/></TransformInput>' for v in "ab"
    )


@pytest.fixture
def data(tmp_path):
    def read(turtle):
        (tmp_path / "data.ttl").write_text(f"@prefix : <{EX}> .\n{turtle}", encoding="utf-8")
        return linking.Data(triples.read(tmp_path / "data.ttl"))

    return read


def short(pairs):
    return [(s[len(EX) + 1 : -1], t[len(EX) + 1 : -1]) for s, t in pairs.select("source", "target").rows()]


@pytest.mark.parametrize(
    ("case", "rule", "rest"),
    [
        ("blocking-loses-pair", f'<Compare metric="levenshteinDistance" threshold="2">{NAMES}</Compare>', ""),
        (
            "several-names",
            f'<Compare metric="dice">{both("tokenize")}</Compare>',
            '<Filter threshold="0.8"/>',
        ),
        (
            "empty-values",
            f'<Compare metric="jaroWinkler">{both("trim")}</Compare>',
            '<Filter threshold="0.9"/>',
        ),
    ],
)
def test_cases_from_bug_reports(case, rule, rest):
    sides = {
        name[0]: linking.Data(triples.read(CASES / case / f"{name}.ttl")) for name in ("source", "target")
    }
    (run,) = linking.link(spec_of(rule, rest), sides)
    assert short(run.links.sort("source")) == short(
        linking.read_links(CASES / case / "links.nt").sort("source")
    )


def test_a_blank_name_shows_as_missing_in_the_tree(data):
    spec = spec_of(f'<Compare metric="jaroWinkler">{both("trim")}</Compare>', '<Filter threshold="0"/>')
    sides = {"s": data(':a :name "  " .'), "t": data(':b :name "" .')}
    (run,) = linking.link(spec, sides)
    assert run.pairs.is_empty()
    pairs = run.pairs.clear(1).with_columns(source=pl.lit(f"<{EX}a>"), target=pl.lit(f"<{EX}b>"))
    (tree,) = explain(*on_pairs(run.interlink.rule, sides["s"], sides["t"], pairs, {}), {})
    assert (tree.score, [child.values for child in tree.children]) == (None, [(), ()])


@pytest.mark.parametrize(
    ("path", "values"),
    [
        ("?a", [EX + "mill"]),
        ("?a/ex:name", ["Mill", "Mühle", "Tollgate"]),
        ("?a/ex:name[@lang='de']", ["Mühle"]),
        ("?a/ex:name[@lang='']", ["Tollgate"]),
        ("?a/ex:address/ex:street", ["Mill Lane"]),
        ("?a/ex:address", []),
        (r"?a\ex:drives/ex:name", ["Lyne", "Wend"]),
        (r"?a\ex:drives[ex:flow > 9]/ex:name", ["Wend"]),
        (r"?a\ex:drives[ex:kind ex:Beck]/ex:name", ["Lyne"]),
        (r"?a\ex:drives[ex:name != 'Lyne']/ex:flow", ["010"]),
    ],
)
def test_paths(data, path, values):
    mills = data("""
        :mill a :Mill ; :name "Mill"@en-GB, "Mühle"@de, "Tollgate" ; :address [ :street "Mill Lane" ] .
        :lyne :drives :mill ; :name "Lyne" ; :flow 9 ; :kind :Beck . :wend :drives :mill ; :name "Wend" ; :flow 010 .""")
    rule = f'<Compare metric="equality"><Input path="{path}"/><Input path="?b"/></Compare>'
    (interlink,) = spec_of(rule, restrict="?a a ex:Mill").interlinks
    evaluator = evaluator_for(interlink, mills, mills, {"ex": EX})
    assert evaluator.lists(interlink.rule.root.inputs[0]).to_list() == [values]


def test_a_restriction_is_real_sparql(data):
    mills = ':a a :Mill ; :name "x" ; :built 1790 . :b a :Forge ; :name "x" ; :built 1820 . :c a :Mill ; :name "x" ; :built 1901 .'
    restrict = "{ ?a a ex:Mill } UNION { ?a a ex:Forge } ?a ex:built ?year FILTER(?year &lt; 1900)"
    spec = spec_of(f'<Compare metric="equality">{NAMES}</Compare>', restrict=restrict)
    (run,) = linking.link(spec, {"s": data(mills), "t": data(':z :name "x" .')})
    assert short(run.links) == [("a", "z"), ("b", "z")]


def test_duplicates_come_once_and_never_with_themselves(data):
    spec = spec_of(f'<Compare metric="equality">{NAMES}</Compare>', sources="ss")
    (run,) = linking.link(spec, {"s": data(':a :name "x" . :b :name "x" . :c :name "y" .')})
    assert short(run.links) == [("a", "b")]
    assert run.report.pairs_possible == run.report.pairs_compared == 6


@pytest.mark.parametrize(
    ("inputs", "restrict", "reason"),
    [
        (NAMES, "?a a ex:Mil", f"restriction selects no entity. Its commonest classes are <{EX}Mill>"),
        (NAMES.replace("a/ex:name", "a/ex:nmae"), "", f"has no <{EX}nmae>; the nearest is <{EX}name>"),
        (NAMES, "", "The best score seen was 0.750, and a link needs 0.9"),
    ],
)
def test_a_run_without_links_says_why(data, inputs, restrict, reason):
    spec = spec_of(f'<Compare metric="levenshtein">{inputs}</Compare>', '<Filter threshold="0.9"/>', restrict)
    (run,) = linking.link(spec, {"s": data(':a a :Mill ; :name "mill" .'), "t": data(':b :name "mull" .')})
    assert reason in " ".join(run.report.why_no_links)


def test_the_paper_example_matches_scores_worked_out_by_hand(data):
    """The rule of Figure 1 in the Silk paper: names weigh 1, identifiers 5 and molecular weight 2."""

    def names(target, optional):
        return f"""<Compare metric="maxSimilarityInSets" optional="{optional}">
            <Param name="set1" path="?a/ex:label"/><Param name="set2" path="?b/ex:{target}"/>
            <Param name="submetric" value="jaroSets"/></Compare>"""

    def same(source, target):
        return f"""<Compare metric="stringEquality" optional="1">
            <Param name="str1" path="?a/ex:{source}"/><Param name="str2" path="?b/ex:{target}"/></Compare>"""

    spec = linking.read_spec(f"""<Silk><Prefix id="ex" namespace="{EX}"/>
      <DataSource id="s"><EndpointURI>http://s.invalid/</EndpointURI></DataSource>
      <DataSource id="t"><EndpointURI>http://t.invalid/</EndpointURI></DataSource>
      <Metric id="jaroSets"><Param name="item1"/><Param name="item2"/><AVG>
        <Compare metric="jaroWinklerSimilarity">
          <Param name="str1" path="?item1"/><Param name="str2" path="?item2"/></Compare></AVG></Metric>
      <Interlink id="drugs"><LinkType>owl:sameAs</LinkType>
        <SourceDataset dataSource="s" var="a"><RestrictTo>?a rdf:type ex:Drug</RestrictTo></SourceDataset>
        <TargetDataset dataSource="t" var="b"><RestrictTo>?b rdf:type ex:Drug</RestrictTo></TargetDataset>
        <LinkCondition><AVG>
          <MAX weight="1">{names("label", 0)}{names("synonym", 1)}{names("genericName", 1)}</MAX>
          <MAX optional="1" weight="5">
            <Compare metric="stringEquality" optional="1">
              <Param name="str1"><Transform function="concat">
                <Param name="str1" path="?a/ex:atcprefix"/><Param name="str2" path="?a/ex:atcsuffix"/>
              </Transform></Param><Param name="str2" path="?b/ex:atcCode"/></Compare>
            {same("cas", "cas")}{same("pubchem", "pubchem")}</MAX>
          <Compare metric="numSimilarity" optional="1" weight="2">
            <Param name="num1" path="?a/ex:weight"/><Param name="num2" path="?b/ex:weight"/></Compare>
        </AVG></LinkCondition>
        <Thresholds accept="0.9" verify="0.7"/><Limit max="1" method="metric_value"/>
      </Interlink></Silk>""")
    source = data("""
        :s1 a :Drug ; :label "Velorin" ; :atcprefix "N05" ; :atcsuffix "ZZ01" ; :cas "1-1" ; :weight 300 .
        :s2 a :Drug ; :label "Dormax" ; :weight 100 .
        :s3 a :Drug ; :cas "3-3" .""")
    target = data("""
        :t1 a :Drug ; :label "Qux" ; :synonym "Velorin", "Zed" ; :atcCode "N05ZZ01" ; :cas "9-9" ; :weight 320 .
        :t2 a :Drug ; :label "Dormxa" ; :weight 125 .
        :t3 a :Drug ; :label "Pip" ; :cas "3-3" ; :weight 5000 .""")
    (run,) = linking.link(spec, {"s": source, "t": target})
    # s1: a synonym and the ATC code agree. s2: no identifiers; one transposition in six, and a prefix of 4.
    # s3 has no label, which is mandatory.
    jaro = (1 + 1 + 5 / 6) / 3
    winkler = jaro + 0.4 * (1 - jaro)
    assert (short(run.links), short(run.review)) == ([("s1", "t1")], [("s2", "t2")])
    assert run.links["score"].item() == pytest.approx((1 + 5 + 2 * 300 / 320) / 8)
    assert run.review["score"].item() == pytest.approx((winkler + 2 * 100 / 125) / 3)
    (tree,) = explain(*on_pairs(run.interlink.rule, source, target, run.links, {}), {})
    assert [(child.weight, child.score) for child in tree.children] == [(1, 1), (5, 1), (2, 300 / 320)]


@pytest.mark.parametrize(("threshold", "links"), [('<Filter threshold="1"/>', 1), ("", 0)])
def test_transforms_keep_the_defaults_of_their_dialect(data, threshold, links):
    spec = spec_of(f'<Compare metric="equality">{both("alphaReduce")}</Compare>', threshold)
    (run,) = linking.link(spec, {"s": data(':a :name "Gull Point" .'), "t": data(':b :name "Gull-Point" .')})
    assert run.links.height == links
