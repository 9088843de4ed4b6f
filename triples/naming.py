"""Which properties and columns give a thing's name, going by what they are called."""

import re
from urllib.parse import unquote

from triples.prefixes import last_segment

_NAME_WORDS = (
    "name|names|label|title|term|caption|heading|nom|naam|navn|namn|nombre|nome|nazwa|bezeichnung|benennung|"
    "titel|titre|titulo|título|titolo|libelle|libellé|имя|название|姓名|名称|名前|氏名|이름"
)
_PART_WORDS = "given|first|forename|family|surname|last|prenom|prénom|vorname|nachname|apellidos?|cognome"
# The whole name of an RDF property that holds a main name, or another name of the same thing.
_MAIN = re.compile(rf"(?:pref(?:erred)?|full|display|has|official|common)?(?:{_NAME_WORDS})|literalform")
_OTHER = re.compile(
    r"(?:alt(?:ernat(?:iv)?e)?|hidden|variant|other|former|short)(?:label|name|title|term).*|aliase?s?|"
    r"(?:has)?(?:exact|related)?synonyms?|alternative|acronym|nick|iao0000118"
)


def words_in(predicate: str) -> list[str]:
    """The words of a property's or a column's own name, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unquote(last_segment(predicate)))
    # CIDOC numbers its properties: P102_has_title.
    return re.findall(r"[^\W_]+", re.sub(r"^[A-Z]\d+[a-z]?[_ ]", "", spaced).lower())


def is_main_name(predicate: str) -> bool:
    """Whether it holds a thing's own name, as `skos:prefLabel`, `foaf:name` or `display_name` does."""
    return bool(_MAIN.fullmatch("".join(words_in(predicate))))


def is_other_name(predicate: str) -> bool:
    """Whether it holds a synonym, as `skos:altLabel` or `oboInOwl:hasExactSynonym` does."""
    return bool(_OTHER.fullmatch("".join(words_in(predicate))))


def is_name_part(predicate: str) -> bool:
    """Whether it holds a part of a person's name, as `given` or `Last name` does."""
    return bool(re.fullmatch(rf"(?:{_PART_WORDS})(?:names?)?|[fl]name", "".join(words_in(predicate))))
