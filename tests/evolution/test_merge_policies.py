import pytest

from evolution.merging.policy import Policy, Treatment, read_policy, write_policy
from triples.errors import InputError
from triples.terms import RDFS

EX = "http://example.org/"
TEXT = f"""strategy = "III"
function = "top n"
params = {{ n = 3 }}

[prefixes]
ex = "{EX}"

[predicates."rdfs:label"]
kind = "label"
threshold = 0.5

[predicates."ex:größe"]
strategy = 4
function = "chooseDepending"
params = {{ attribute = "ex:status", value = "ex:Checked" }}
"""
POLICY = Policy(
    strategy=3,
    function="topN",
    params=(("n", "3"),),
    predicates={
        f"<{RDFS}label>": Treatment(kind="label", threshold=0.5),
        f"<{EX}größe>": Treatment(
            4, None, "chooseDepending", (("attribute", f"<{EX}status>"), ("value", f"<{EX}Checked>"))
        ),
    },
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_policy_reads_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "policy.toml"
    path.write_text(TEXT, encoding=encoding, newline="\r\n")
    assert read_policy(path) == POLICY


@pytest.mark.parametrize("prefixes", [{}, {"ex": EX}, {"rdfs": EX}])
@pytest.mark.parametrize(
    "policy", [POLICY, Policy(), Policy(function="concatenation", params=(("separator", '"\n\\😀'),))]
)
def test_a_written_policy_reads_back_equal(policy, prefixes):
    assert read_policy(write_policy(policy, prefixes)) == policy


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("top n", "longst", "line 2: .*“longest”"),
        ("n = 3", 'n = "many"', "line 3: .*whole number"),
        ("rdfs:label", "rdffs:label", "line 8: .*“rdfs”"),
        ('"rdfs:label"', "rdfs:label", "line 8: not valid TOML"),
        ('"label"', '"lable"', "line 9: .*“label”"),
        ("threshold", "treshold", "line 10: .*“threshold”"),
        ("0.5", "50", "line 10: .*0 to 1"),
        ("strategy = 4", "strategy = 5", "line 13: .*1, 2, 3 or 4"),
        ("attribute", "atribute", "line 15: .*“attribute”"),
    ],
)
def test_a_mistake_is_named_with_its_line(right, wrong, words):
    with pytest.raises(InputError, match=f"mine.toml, {words}"):
        read_policy(TEXT.replace(right, wrong), "mine.toml")
