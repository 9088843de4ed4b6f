"""Following a project's links, as a visitor who wants to see everything would."""

import re
from pathlib import Path
from urllib.parse import parse_qs, unquote, urljoin, urlsplit

from lxml import html

FORMAT_1 = Path(__file__).with_name("format-1")
# Pages about the installation, not the project.
ELSEWHERE = re.compile(r"/($|jobs/|account|people|tokens|api/|projects/import)")


def tour(get, start):
    """The text of each page and the bytes of each download. `get` gives status, type and content."""
    found, waiting = {}, [start]
    while waiting:
        url = waiting.pop(0)
        parts = urlsplit(url)
        if parts.netloc or ELSEWHERE.match(parts.path):
            continue
        # A page that takes a query is seen once, with the first that leads to it, and once for a spot check.
        if (place := unquote(parts.path) + "?check" * ("check" in parse_qs(parts.query))) in found:
            continue
        status, kind, content = get(url)
        assert status == 200, url
        if "html" in kind:
            page = html.fromstring(content.decode())
            waiting += [urljoin(url, link).partition("#")[0] for link in page.xpath("//main//a/@href")]
            content = " ".join(" ".join(page.xpath("//main//text()")).split())
        found[place] = content
    return found


def through(client):
    def get(url):
        response = client.get(url, follow=True)
        return response.status_code, response["Content-Type"], b"".join(response)

    return get


def at(found, pattern):
    """What was found at the paths like this one, where N is any number, oldest record first."""
    paths = [path for path in found if re.fullmatch(re.escape(pattern).replace("N", r"\d+"), path)]
    return [found[path] for path in sorted(paths, key=lambda path: [*map(int, re.findall(r"\d+", path))])]
