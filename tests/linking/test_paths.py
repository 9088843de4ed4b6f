import pytest

from linking.paths import parse_path, write_path
from linking.rule import LanguageFilter, Path, PropertyFilter, Side, Step
from triples.errors import InputError
from triples.terms import RDFS

VARIABLES = {"a": Side.SOURCE, "b": Side.TARGET}
PREFIXES = {"ex": "http://example.org/", "col": ""}
P, Q, LABEL = "<http://example.org/p>", "<http://example.org/q>", Step(f"<{RDFS}label>")


def parse(text):
    return parse_path(text, VARIABLES, PREFIXES, Side.SOURCE)


@pytest.mark.parametrize(
    ("text", "steps"),
    [
        ("?a", []),
        ("?a/ex:p/<http://example.org/q>", [Step(P), Step(Q)]),
        (" ?a \\ex:p / ex:q ", [Step(P, backward=True), Step(Q)]),
        ("/ex:p", [Step(P)]),
        ("ex:p", [Step(P)]),
        ("\\ex:p", [Step(P, backward=True)]),
        ("name", [Step("<name>")]),
        ("?a/col:name", [Step("<name>")]),
        ("?a/<first name>", [Step("<first name>")]),
        ("?a/rdfs:label[@lang='en']", [LABEL, LanguageFilter("=", "en")]),
        ('?a/rdfs:label[ @lang != "" ]', [LABEL, LanguageFilter("!=", "")]),
        ("?a/rdfs:label@de", [LABEL, LanguageFilter("=", "de")]),
        ("?a[ex:p ex:q]/ex:q", [PropertyFilter(P, "=", Q), Step(Q)]),
        ("?a[ex:p <http://example.org/q>]", [PropertyFilter(P, "=", Q)]),
        ("?a[ex:p > 200]", [PropertyFilter(P, ">", 200)]),
        ("?a[ex:p<=-1.5e3]", [PropertyFilter(P, "<=", -1500)]),
        ("?a[ex:p<5]", [PropertyFilter(P, "<", 5)]),
        ("?a[ex:p = '5']", [PropertyFilter(P, "=", '"5"')]),
        ("?a[kind = town]", [PropertyFilter("<kind>", "=", '"town"')]),
        (r"""?a[ex:p != 'a/b] \'c\' "d"']""", [PropertyFilter(P, "!=", r'''"a/b] 'c' \"d\""''')]),
    ],
)
def test_a_path_is_read_and_survives_writing(text, steps):
    path = parse(text)
    assert path == Path(Side.SOURCE, tuple(steps))
    assert parse(write_path(path, "a", PREFIXES)) == path


def test_the_variable_overrules_the_default_side():
    assert parse("?b/ex:p").side is Side.TARGET
    assert parse_path("ex:p", VARIABLES, PREFIXES, Side.TARGET).side is Side.TARGET


def test_only_the_given_prefixes_are_written():
    assert write_path(parse("?a/ex:p/rdfs:label"), "x", PREFIXES) == f"?x/ex:p/<{RDFS}label>"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("?aa/ex:p", "no variable “\\?aa”. The nearest is “\\?a”"),
        ("?a/rdsf:label", "no prefix “rdsf”. The nearest is “rdfs?”"),
        ("?a/http://example.org/p", "needs angle brackets"),
        ("?a/first name", "from “name” on"),
        ("?a/", "A step is written"),
        ("?a[ex:p]", "A filter is written"),
        ("?a[ex:p > 1", "A filter is written"),
    ],
)
def test_a_mistake_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
