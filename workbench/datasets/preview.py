"""What Moorline understands of a table, shown before it is imported."""

import json
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core import signing
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from triples.errors import InputError
from triples.files.compression import MAX_LAYERS
from triples.syntaxes.formats import Format, detect, is_workbook
from triples.tables.cells import Cells, TableOptions
from triples.tables.converting import parse_table, read_cells
from triples.tables.heads import HEAD, read_head, unpack_head, whole_lines
from triples.tables.understood import Spelling, TableReport
from workbench.datasets.forms import check_choices
from workbench.datasets.importing import table_options

SHOWN = 5
# A workbook is read whole, so a larger one gets no preview.
LARGEST_WORKBOOK = 32 << 20

SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar", ":": "Colon", " ": "Space"}
ENCODINGS = {
    "UTF-8": "Unicode",
    "Windows-1252": "Western European",
    "WINDOWS-1250": "Central European",
    "ISO-8859-2": "Central European",
    "WINDOWS-1251": "Cyrillic",
    "KOI8-R": "Cyrillic",
    "WINDOWS-1253": "Greek",
    "WINDOWS-1254": "Turkish",
    "WINDOWS-1255": "Hebrew",
    "WINDOWS-1256": "Arabic",
    "WINDOWS-1257": "Baltic",
    "CP874": "Thai",
    "CP932": "Japanese, Shift JIS",
    "EUC-JP": "Japanese",
    "GB18030": "Simplified Chinese",
    "BIG5": "Traditional Chinese",
    "CP949": "Korean",
    "MACINTOSH": "Old Mac",
    "CP850": "DOS",
}
SPELLINGS = {
    Spelling.TEXT: "Text, as typed",
    Spelling.POINT: "Number: 1,234.5",
    Spelling.COMMA: "Number: 1.234,5",
    Spelling.DAY_FIRST: "Date: day first",
    Spelling.MONTH_FIRST: "Date: month first",
}


def sealed(table: TableReport | None) -> str:
    """A report, for the browser to send back with the next version's preview."""
    return signing.dumps(asdict(table), salt=__name__, compress=True) if table else ""


def _unsealed(text: str) -> TableReport | None:
    return TableReport.from_json(signing.loads(text, salt=__name__)) if text else None


@require_POST
def preview(request: HttpRequest) -> HttpResponse:
    """The first rows of the file, which is only the head of one if `cut` is set. RDF gets no content."""
    if (file := request.FILES.get("file")) is None:
        return HttpResponse("Choose a file.", "text/plain; charset=utf-8", status=400)
    try:
        check_choices(chosen := json.loads(request.POST.get("chosen", "{}")))
        options = table_options(chosen, _unsealed(request.POST.get("earlier", "")))
    except (ValueError, ValidationError, signing.BadSignature):
        return HttpResponse("These are not a preview's choices.", "text/plain; charset=utf-8", status=400)
    context: dict[str, Any] = {"separators": SEPARATORS, "encodings": ENCODINGS, "spellings": SPELLINGS}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, str(file.name))
        with path.open("wb") as copy:
            copy.writelines(file.chunks())
        try:
            if (found := _cells(path, "cut" in request.POST, options)) is None:
                return HttpResponse(status=204)
            context |= _describe(*found, path.name, options)
        except InputError as error:
            # The controls stay, because one of them may be what mends it.
            context |= {"error": error, "table": chosen}
    return render(request, "datasets/_preview.html", context)


def _cells(
    path: Path, cut: bool, options: TableOptions, layers: int = MAX_LAYERS
) -> tuple[Cells, bool] | None:
    """The cells if this is a table, and whether they are only its first."""
    if (head := unpack_head(path)) is None:
        readable = not cut and path.stat().st_size <= LARGEST_WORKBOOK and is_workbook(path)
        return (read_cells(path, options), False) if readable else None
    name, content = head
    cut, in_archive = cut or len(content) == HEAD, name != path.name
    plain = Path(tempfile.mkdtemp(dir=path.parent), name.replace("\0", "")[-60:] if in_archive else name)
    plain.write_bytes(whole_lines(content) if cut and not in_archive else content)
    if in_archive:  # and perhaps packed itself
        return _cells(plain, cut, options, layers - 1) if layers else None
    try:
        if detect(plain) is not Format.CSV:
            return None
    except InputError:
        return None  # a head proves nothing, so this is for the import to say
    return (read_head(plain, options) if cut else read_cells(plain, options)), cut


def _describe(cells: Cells, cut: bool, file: str, options: TableOptions) -> dict[str, Any]:
    table = parse_table(cells, file, options)
    asked, chosen = {question.column for question in table.questions}, dict(options.spellings)
    before = options.earlier.id_column if options.earlier else None
    return {
        "table": table.report,
        "sealed": sealed(table.report),
        "columns": [(each, each.name in asked, chosen.get(each.name)) for each in table.report.readings],
        "questions": table.questions,
        "rows": table.rows.head(SHOWN).rows(),
        "cut": cut,
        "without_id": table.ids.null_count(),
        "lost": before if before not in table.report.columns else None,
    }
