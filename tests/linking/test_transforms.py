import json

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from linking.operators import TRANSFORMS
from linking.operators.transforms import matching
from triples.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
STRINGS = pl.List(pl.String)
DECLARED = {each.id: each for each in TRANSFORMS.values()}


def run_rows(name, columns, params):
    transform = TRANSFORMS[name]
    arguments = transform.arguments(tuple(params.items()))
    result = transform.apply([pl.Series(rows, dtype=STRINGS) for rows in columns], **arguments)
    assert result.dtype == STRINGS
    return result.to_list()


def run(name, *inputs, **params):
    [values] = run_rows(name, [[each] for each in inputs or [[]]], params)
    return values


@pytest.mark.parametrize("name", TRANSFORMS)
def test_declared_examples_hold_under_every_name(name):
    assert TRANSFORMS[name].examples
    for example in TRANSFORMS[name].examples:
        assert run(name, *example.inputs, **example.params) == example.expected


@pytest.mark.parametrize("name", DECLARED)
def test_an_entitys_result_does_not_depend_on_the_others(name):
    example = DECLARED[name].examples[0]
    columns = [[[], each, ["", "é x", "é x"], [], each] for each in example.inputs or [[]]]
    alone = [run(name, *row, **example.params) for row in zip(*columns, strict=True)]
    assert run_rows(name, columns, example.params) == alone
    assert run_rows(name, [[] for _ in columns], example.params) == []


def test_silks_examples_hold(shared):
    examples = json.loads((shared / "data/silk/operator-examples.json").read_text(encoding="utf-8"))
    examples = [each for each in examples if each["kind"] == "transform"]
    assert examples
    for each in examples:
        expected = None if each.get("error") else each["expected"]
        assert run(each["id"], *each["inputs"], **each["params"]) == expected, each


def test_every_transform_in_real_specs_runs(shared):
    unknown = set()
    for spec in (shared / "data/silk/specs").glob("*.xml"):
        for node in etree.parse(spec).iter("TransformInput"):
            if (name := node.get("function")) not in TRANSFORMS:
                unknown.add(name)
                continue
            inputs = [["A-1"] for _ in node.xpath("Input|TransformInput")]
            assert len(inputs) <= (TRANSFORMS[name].max_inputs or len(inputs))
            assert run(
                name, *inputs, **{each.get("name"): each.get("value") for each in node.findall("Param")}
            )
    assert unknown == {"taxrefNormalize", "taxrefNormalizeNoDate"}


def test_several_inputs_are_merged():
    assert run("lowerCase", ["A"], [], ["B", "A"]) == ["a", "b", "a"]
    assert run("regexReplace", ["a1"], ["b2"], regex=r"\d") == ["a", "b"]


def test_a_failure_stays_with_its_entity():
    assert run_rows("substring", [[["abc"], ["abc", "a"], []]], {"endIndex": "2"}) == [["ab"], None, []]


@pytest.mark.parametrize("prefix", ["", "(?!§)"], ids=["as written", "backtracking"])
@pytest.mark.parametrize(
    ("regex", "replace", "value", "expected"),
    [
        (r"\w", "", "café", "é"),
        (r"(?U)\w", "", "café!", "!"),
        (r"[\W\d]", "", "é-a1", "a"),
        (r"\s", "", "a \u00a0b", "a\u00a0b"),
        (r"\p{Punct}", "", "a$+¿~", "a¿"),
        (r"\P{L}", "", "é1я", "éя"),
        (r"\p{IsLatin}", "", "aя", "я"),
        (r"\p{InCombiningDiacriticalMarks}", "", "e\u0301", "e"),
        (r"[a-z&&[^aeiou]]", "", "harbour", "aou"),
        (r"[]a-]", "", "a-]b", "b"),
        (r"[+--~~]", "", "+,-~.", "."),
        (r"\Q(a.)\E", "", "(a.)(ab)", "(ab)"),
        (r"\<b\>", "", "<b>b", "b"),
        (r"a++a", "x", "aaa", "aaa"),
        (r"(a)\1", "$1", "aab", "ab"),
        (r"(\d)", "$1st $12", "1", "1st 12"),
        (r"(?<n>\d)(x)?", r"\$${n}$2\\", "1", "$1\\"),
        ("a", r"\$", "a", "$"),
        ("a", "$0$0", "a", "aa"),
        (".*", "x", "abc", "xx"),
        ("a*?", "-", "aa", "-a-a-"),
        ("^(?:.*/|.*:)", "", "a/b:c", "b:c"),
        (".", "", "a\r\n", "\r\n"),
        ("(?s).", "", "a\n", ""),
        ("a$", "b", "aa\n", "ab\n"),
        (r"a\z", "b", "a\n", "a\n"),
        ("(?m)^a$", "b", "a\r\na", "b\r\nb"),
        ("(?i)ß|a", "", "ssA", "ss"),
        ("(?x) a b # both", "", "ab ", " "),
        (r"\u00e9\x41\uD83D\uDE00", "", "éA😀!", "!"),
    ],
)
def test_patterns_mean_what_they_do_in_java(prefix, regex, replace, value, expected):
    assert run("regexReplace", [value], regex=prefix + regex, replace=replace) == [expected]


ITEMS = st.tuples(
    st.sampled_from(["a", "b", ".", r"\w", "[^a]", "(a|ab)", "(b)", r"\s"]),
    st.sampled_from(["", "", "*", "+", "?", "*?", "+?", "{2}"]),
).map("".join)
BRANCHES = st.tuples(
    st.sampled_from(["", "^", r"\b"]),
    st.lists(ITEMS, min_size=1, max_size=3).map("".join),
    st.sampled_from(["", "$"]),
).map("".join)


@given(
    st.lists(BRANCHES, min_size=1, max_size=2).map("|".join),
    st.lists(st.text("ab é\n", max_size=6), min_size=5),
)
def test_both_engines_agree(regex, values):
    for name, params in [("regexReplace", {}), ("regexReplace", {"replace": "<$0>"}), ("filterByRegex", {})]:
        backtracking = run(name, values, regex=f"(?!§)(?:{regex})", **params)
        assert run(name, values, regex=regex, **params) == backtracking


def test_splitting_follows_java():
    assert run("tokenize", [",a,,b,,", ","], regex=",") == ["", "a", "", "b"]
    assert run("tokenize", ["AbCd"], regex="(?=[A-Z])") == ["Ab", "Cd"]
    assert run("tokenize", ["a-b\U000f0000c"], regex="(-)") == ["a", "b\U000f0000c"]


@pytest.mark.parametrize("name", ["regexReplace", "regexExtract", "filterByRegex", "tokenize"])
def test_a_catastrophic_pattern_cannot_hang(name, monkeypatch):
    monkeypatch.setattr(matching, "RESERVE", 0.05)
    value = "a" * 80 + "!"
    assert run(name, [value], regex="(a|aa)+$") == ([value] if name in ("regexReplace", "tokenize") else [])
    with pytest.raises(InputError, match=r"“\(a\|aa\)\+\\1\$” takes too long"):
        run(name, [value], regex=r"(a|aa)+\1$")


def test_many_slow_values_add_up_to_a_timeout(monkeypatch):
    ticks = iter(range(1000))
    monkeypatch.setattr(matching, "thread_time", lambda: next(ticks) * matching.RESERVE / 10)
    assert run("regexReplace", ["ab"], regex="a(?=b)") == ["b"]
    with pytest.raises(InputError, match="takes too long"):
        run("regexReplace", [f"ab{n}" for n in range(20)], regex="a(?=b)")


@pytest.mark.parametrize(
    ("name", "params", "cause"),
    [
        ("regexReplace", {"regex": "(a"}, "never closed"),
        ("regexReplace", {"regex": "(a)", "replace": "$2"}, "no group 2"),
        ("regexReplace", {"regex": "a", "replace": "US$"}, "dollar sign"),
        ("regexExtract", {"regex": "*a"}, "nothing to repeat"),
        ("regexExtract", {"regex": "((a{999}){999}){999}"}, "too large"),
        ("filterByRegex", {"regex": r"\p{Nothing}"}, "unknown property"),
        ("filterByRegex", {"regex": "[z-a]"}, "range"),
        ("tokenize", {"regex": "a\\"}, "not an escape"),
        ("sortWords", {"splitRegex": "["}, "never closed"),
        ("convertCharset", {"targetCharset": "base64"}, "base64"),
        ("substring", {"beginIndex": "3", "endIndex": "1"}, "comes after"),
        ("filterByLength", {"min": "3", "max": "1"}, "more than max"),
        ("map", {"map": "a:b,c"}, "“c” has no colon"),
        ("translateWithDictionary", {}, "needs the parameter"),
        ("translateWithDictionary", {"entries": ""}, "no entries"),
        ("translateWithDictionary", {"entries": "a,b\n\nc"}, "Line 3"),
        ("translateWithDictionary", {"entries": 'a,"b\nc,d'}, "Line 1 .* never closed"),
    ],
)
def test_bad_parameters_are_refused_without_data(name, params, cause):
    with pytest.raises(InputError, match=cause):
        TRANSFORMS[name].arguments(tuple(params.items()))


@pytest.mark.parametrize(
    "entries",
    [
        ";Congo, Rep.;;CG\n;Chad;;TD\n;Chad;;TCD",
        '"Congo, Rep.",CG\nChad,TD\nChad,TCD\n',
        "\ufeffCongo, Rep.;CG\r\n;\r\nChad;TD\r\nChad;TCD",
        "sep=\t\rCongo, Rep.\tCG\rChad \t TD\rChad\tTCD\rChad\tTD",
        '"Congo, Rep." , "CG" \nChad, TD\nChad, TCD\n',
    ],
)
def test_a_dictionary_reads_the_same_however_it_was_saved(entries):
    translated = run("translateWithDictionary", ["Congo, Rep.", "Chad", "Mali"], entries=entries)
    assert translated == ["CG", "TD", "TCD", "Mali"]


@pytest.mark.parametrize("parameter", ["dictionary", "file", "dict"])
def test_a_dictionary_file_is_never_opened(parameter, tmp_path):
    file = tmp_path / "names.csv"
    file.write_text("a,b")
    assert TRANSFORMS["translateWithDictionary"].arguments(((parameter, str(file)),))["dictionary"] == str(
        file
    )
    with pytest.raises(InputError, match=r"names\.csv” has not been loaded"):
        run("translateWithDictionary", ["a"], **{parameter: str(file)})


@pytest.mark.parametrize("key", ["K\u00f6ln", "Ko\u0308ln"])
def test_a_dictionary_finds_an_accent_however_it_is_composed(key):
    values = ["K\u00f6ln", "Ko\u0308ln"]
    assert run("translateWithDictionary", values, entries=f"{key},Cologne") == ["Cologne", "Cologne"]
