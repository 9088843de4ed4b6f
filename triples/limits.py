"""How much Moorline takes before it refuses. Each limit is far above real use, and has a variable."""

import os
import re
from dataclasses import dataclass

from triples.errors import InputError

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
SIZES = {"GiB": GIB, "MiB": MIB, "KiB": KIB}


@dataclass(frozen=True)
class Limit:
    name: str
    default: int
    unit: str

    @property
    def variable(self) -> str:
        return "MOORLINE_MAX_" + re.sub(r"\W", "_", self.name).upper()

    @property
    def value(self) -> int:
        """The default, unless the environment gives a number. One of bytes may end in KiB, MiB or GiB."""
        setting = os.environ.get(self.variable, "").strip()
        if not setting:
            return self.default
        number = re.fullmatch(r"([1-9][0-9_]*(?<!_)) ?([KMG]iB)?", setting)
        if not number or (number[2] and self.unit != "bytes"):
            raise InputError(f"{self.variable} must be a number of {self.unit}, not “{setting}”.")
        return int(number[1].replace("_", "")) * SIZES.get(number[2], 1)

    def __str__(self) -> str:
        value = self.value
        for unit, size in SIZES.items():
            if self.unit == "bytes" and value % size == 0:
                return f"{value // size:,} {unit}"
        return f"{value:,} {self.unit}"

    def refusal(self, what: str, file: str | None = None, line: int | None = None) -> InputError:
        """`what` went past the limit, as in "a term is too long"."""
        return InputError(f"{what}: the limit on {self.name} is {self} ({self.variable}).", file, line)

    def check(self, amount: float, what: str, file: str | None = None, line: int | None = None) -> None:
        if amount > self.value:
            raise self.refusal(what, file, line)


UPLOAD_SIZE = Limit("upload size", 20 * GIB, "bytes")
UNPACKED_SIZE = Limit("unpacked size", 100 * GIB, "bytes")
IN_MEMORY_SIZE = Limit("in-memory size", 2 * GIB, "bytes")  # of a file that is read whole, as a table is
ARCHIVE_MEMBERS = Limit("archive members", 100_000, "files")
TERM_LENGTH = Limit("term length", 8 * MIB, "bytes")
NESTING_DEPTH = Limit("nesting depth", 100, "levels")
XML_NESTING_DEPTH = Limit("XML nesting depth", 1000, "levels")  # RDF/XML may nest every item of a list
SPEC_SIZE = Limit("spec size", 16 * MIB, "bytes")
ENTITY_EXPANSION = Limit("entity expansion", 64 * KIB, "bytes")
SYMMETRY_WORK = Limit("symmetry work", 20_000_000, "steps")
CANDIDATE_PAIRS = Limit("candidate pairs", 2_000_000_000, "pairs")
QUERY_TIME = Limit("query time", 300, "seconds")
