"""What Moorline understands of a table, shown before it is imported."""

import tempfile
import zlib
from pathlib import Path

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from triples.cells import Cells, TableOptions
from triples.delimited import read_delimited
from triples.errors import InputError
from triples.files import decode, wide_encoding
from triples.formats import TABLES, Format, detect
from triples.tables import parse_table, read_cells

SHOWN = 5
# A gzipped head is unpacked up to this many bytes.
UNPACKED = 1 << 20


@require_POST
def preview(request: HttpRequest) -> HttpResponse:
    """The first rows of the file, which is only the head of one if `cut` is set. RDF gets no content."""
    if (file := request.FILES.get("file")) is None:
        return HttpResponse("Choose a file.", "text/plain; charset=utf-8", status=400)
    name, content, cut = str(file.name), file.read(), "cut" in request.POST
    options = TableOptions(
        id_column=request.POST.get("id_column"),
        preferred_id=request.POST.get("preferred_id"),
        sheet=request.POST.get("sheet"),
    )
    if content.startswith(b"\x1f\x8b"):
        try:
            content = zlib.decompressobj(wbits=31).decompress(content, UNPACKED)
        except zlib.error:
            return HttpResponse(status=204)
        cut = cut or len(content) == UNPACKED
    content = _whole_characters(content) if cut else content
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content)
        try:
            syntax = detect(path)
        except InputError:
            syntax = None  # a head proves nothing, so this is for the import to say
        if syntax not in TABLES:
            return HttpResponse(status=204)
        try:
            cells = (
                _head(content, name, options) if cut and syntax is Format.CSV else read_cells(path, options)
            )
            table = parse_table(cells, name, options)
        except InputError as error:
            return render(request, "datasets/_preview.html", {"error": error})
    context = {
        "table": table.report,
        "rows": table.rows.head(SHOWN).rows(),
        "cut": cut,
        "without_id": table.ids.null_count(),
        "lost": options.preferred_id if options.preferred_id not in table.report.columns else None,
    }
    return render(request, "datasets/_preview.html", context)


def _whole_characters(head: bytes) -> bytes:
    if wide := wide_encoding(head[:4]):
        return head.decode(wide, "ignore").encode(wide)
    return head.rstrip(bytes(range(0x80, 0x100)))


def _head(content: bytes, name: str, options: TableOptions) -> Cells:
    """The whole rows of a text that stops anywhere, even inside a quoted cell."""
    text, encoding = decode(content, name)
    text = text.rpartition("\n")[0] or text
    try:
        return read_delimited(text, name, options, encoding)
    except InputError as error:
        if not error.problem.line or "never closed" not in error.problem.cause:
            raise
        return read_delimited("\n".join(text.split("\n")[: error.problem.line - 1]), name, options, encoding)
