"""Answers one user's query, as a script, and imports nothing else of Moorline so that it starts quickly.

It needs a process of its own: pyoxigraph cannot be interrupted, and a long expression overflows its stack.
The request is JSON on standard input. The reply is a line with the query's form, and then the results.
"""

import faulthandler
import json
import sys

from pyoxigraph import QueryResultsFormat, QuerySolutions, QueryTriples, RdfFormat, Store, parse


def answer(query: str, prefixes: dict[str, str], base: str, data: str | None, seconds: int) -> bytes:
    """Without `data`, the path of an N-Triples file, there are no results."""
    store = Store()
    if data:
        # Store.load would give the blank nodes new labels.
        store.bulk_extend(parse(path=data, format=RdfFormat.N_TRIPLES, lenient=True))
    # This watchdog needs neither the interpreter's lock nor a parent that is still alive.
    faulthandler.dump_traceback_later(seconds, exit=True)
    try:
        result = store.query(query, base_iri=base, prefixes=prefixes)
        if isinstance(result, QuerySolutions):
            return b"SELECT\n" + ((data and result.serialize(format=QueryResultsFormat.TSV)) or b"")
        if isinstance(result, QueryTriples):
            return b"CONSTRUCT\n" + ((data and result.serialize(format=RdfFormat.N_TRIPLES)) or b"")
    except (SyntaxError, ValueError, RuntimeError, OSError) as error:
        return f"invalid\n{error}".encode()
    finally:
        faulthandler.cancel_dump_traceback_later()
    return b"ASK\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(answer(**json.load(sys.stdin)))
