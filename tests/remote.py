"""A server on loopback: files, redirects, and a SPARQL endpoint that plays the traps of real ones."""

import base64
import json
import re
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from pyoxigraph import QueryResultsFormat, RdfFormat, Store


class Remote(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.sparql = f"{self.url}/sparql"
        self.store = Store()
        self.files = {}  # by path: status, headers, and the body or an iterable of its pieces
        self.seen = []  # the path and the headers of each request
        self.queries = []
        self.times = []
        self.cap = None  # rows of a reply, cut in silence
        self.sorted_limit = None
        self.credentials = None  # "login:password"
        self.trap = lambda query, results: None  # may change the results, and return status and headers

    def load(self, trig):
        self.store.load(trig, RdfFormat.TRIG)

    def answer(self, query):
        self.queries.append(query)
        self.times.append(time.monotonic())
        reach = sum(map(int, re.findall(r"(?:LIMIT|OFFSET) (\d+)", query)))
        if self.sorted_limit and "ORDER BY" in query and reach > self.sorted_limit:
            return 500, {}, b"Virtuoso 22023 Error SR353: Sorted TOP clause specifies too many rows to sort"
        results = json.loads(self.store.query(query).serialize(format=QueryResultsFormat.JSON))
        rows, labels = results["results"]["bindings"], {}
        rows[:] = rows[: self.cap] if "ORDER BY" in query else rows[::-1][: self.cap]
        for term in (term for row in rows for term in row.values() if term["type"] == "bnode"):
            term["value"] = labels.setdefault(term["value"], f"nodeID://b{len(labels)}")
        status, headers, *body = self.trap(query, rows) or (200, {})
        return status, headers, body[0] if body else json.dumps(results).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        server.seen.append((self.path, self.headers))
        form = url.query + "&" + self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        wanted = server.credentials and "Basic " + base64.b64encode(server.credentials.encode()).decode()
        if wanted and self.headers["Authorization"] != wanted:
            status, headers, body = 401, {}, b""
        elif url.path == "/sparql":
            status, headers, body = server.answer(parse_qs(form)["query"][0])
        else:
            status, headers, body = server.files.get(url.path, (404, {}, b""))
        self.send_response(status)
        for name, value in (
            ({"Content-Length": len(body)} if isinstance(body, bytes) else {}) | headers
        ).items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(OSError):
            for piece in [body] if isinstance(body, bytes) else body:
                self.wfile.write(piece)

    do_POST = do_GET  # noqa: N815

    def log_message(self, *arguments):
        pass


@contextmanager
def remote():
    with Remote() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
