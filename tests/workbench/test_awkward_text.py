"""A project in which every label, IRI and name tries to be markup, a script or a formula."""

import csv
import io
import json
import re
from collections import Counter, deque
from urllib.parse import parse_qs, urljoin, urlsplit

from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import HttpResponse
from django.urls import resolve
from django.utils.http import parse_header_parameters
from django.views.decorators.clickjacking import xframe_options_exempt
from lxml import html

from evolution.merging.slicing import class_query
from workbench.accounts.links import owner
from workbench.datasets.models import Dataset
from workbench.links.running import revise, start_run
from workbench.projects.models import Project
from workbench.replicas.copying import start_copy
from workbench.ui.downloads import download
from workbench.ui.middleware import content_security_policy

TEXT = """=1+1"' planted=1><planted onload=x></title></textarea>[a](javascript:x)"""
MARKUP = TEXT.replace("<", "&lt;").replace('"', "&quot;")
SPEC = f"""<Silk><DataSources><DataSource id="places" type="file"><Param name="file" value="{MARKUP}"/></DataSource></DataSources>
<Interlinks><Interlink id="{MARKUP}"><LinkType>owl:sameAs</LinkType>
<SourceDataset dataSource="places" var="a"/><TargetDataset dataSource="places" var="b"/>
<LinkageRule><Compare id="{MARKUP}" metric="levenshteinDistance" threshold="3"><Input path="?a/rdfs:label"/><Input path="?b/rdfs:label"/></Compare></LinkageRule>
</Interlink></Interlinks></Silk>"""


def version(moved, note):
    iris = ["javascript:alert(1)", "data:text/html,%3Cplanted%3E", f"http://example.org/{moved}'&$1;"]
    return "".join(
        f"<{iri}> <http://www.w3.org/2000/01/rdf-schema#label> {json.dumps(f'{TEXT} {n}')} ; a <javascript:class> ;"
        f" <javascript:see> <javascript:alert(2)>, {json.dumps(TEXT + note * (n == 0))}^^<javascript:type> .\n"
        for n, iri in enumerate(iris)
    )


def awkward_project(upload, work):
    upload({"<planted>.ttl": version("old", "")})
    dataset = Dataset.objects.get()
    upload({"new.ttl": version("new", " more")}, f"/datasets/{dataset.pk}/upload/")
    for records in (Project.objects, Dataset.objects, dataset.versions):
        records.update(name=TEXT)
    task = dataset.project.link_tasks.create(name=TEXT)
    start_run(revise(task, SPEC, {"places": dataset.pk}, owner(), TEXT))
    start_copy(dataset.sequence()[0], TEXT, class_query(["javascript:class"]))
    work()
    return dataset.project


def addresses_in(page):
    """The page's links, once it is shown to hold no markup of a user's, and none that the policy forbids."""
    tree = html.fromstring(page)
    assert not tree.xpath(
        "//planted | //@planted | //@*[starts-with(name(), 'on')] | //script[not(@src or @type='application/json')]"
    )
    addresses = tree.xpath("//@href | //@src | //@action | //@formaction | //@hx-get")
    assert all(re.match(r"/(?![/\\])|[?#]|$", address) for address in addresses)
    return tree.xpath("//a/@href | //@hx-get")


def check_download(response):
    disposition, parameters = parse_header_parameters(response["Content-Disposition"])
    name, content = parameters["filename"], b"".join(response.streaming_content)
    assert (disposition, response["Content-Type"]) == ("attachment", "application/octet-stream")
    assert not re.search(r'[/\\<>"]', name)
    if name.endswith((".csv", ".tsv")):
        rows = csv.reader(io.StringIO(content.decode()), delimiter="," if name.endswith("csv") else "\t")
        assert not [cell for row in rows for cell in row if cell.startswith("=")]
    elif name.endswith(".html"):
        addresses_in(content)
    elif name.endswith(".md"):
        assert not re.search(r"(?<!\\)[<\[]", re.sub("`.*?`", "", content.decode()))
    return name


def test_users_text_stays_text_in_every_page_and_download(curator, upload, work):
    project = awkward_project(upload, work)
    waiting, seen, views, showing, files = deque(["/"]), set(), Counter(), set(), set()
    while waiting:
        url = urlsplit(waiting.popleft())
        # One visit for each path and set of parameters.
        if (key := (url.path, *sorted(parse_qs(url.query)))) in seen:
            continue
        seen.add(key)
        view = resolve(url.path).view_name
        views[view] += 1
        if views[view] > 3 and "download" not in url.path:
            continue
        response = curator.get(url.geturl())
        work()
        assert response.status_code < 400, url
        assert "script-src 'self';" in response["Content-Security-Policy"]
        if response.streaming:
            files.add(check_download(response))
        elif response.status_code == 302:
            assert re.match(r"/(?!/)", response.url)
            waiting.append(response.url)
        elif page := response.content.decode().strip():
            waiting += [urljoin(url.geturl(), address) for address in addresses_in(page)]
            assert not html.fromstring(page).xpath("//style | //@style"), url
            if "&lt;planted" in page:
                showing.add(view.partition(":")[0])
    assert showing >= {"projects", "datasets", "changes", "links", "editor", "review", "replicas"}
    assert files >= {"report.html", "release-notes.md", "-planted-.ttl"}
    assert any("planted" in name and name.endswith(".csv") for name in files)  # links, named after their task

    # This form quotes the spec in the help of a field.
    spec = SimpleUploadedFile("spec.xml", SPEC.encode())
    page = curator.post(f"/projects/{project.pk}/tasks/new/", {"file": spec}).content.decode()
    addresses_in(page)
    assert f"In place of {TEXT}" in html.fromstring(page).text_content()


def test_a_download_has_a_name_that_any_system_can_save(settings, tmp_path):
    settings.HOME = tmp_path

    def saved_as(name):
        response = download(name, lambda path: path.touch())
        response.file_to_stream.close()
        return response.filename

    assert saved_as('../a\\b"\r\nSet-Cookie: c\u202e.nt') == "-a-b- Set-Cookie- c.nt"
    assert saved_as("é" * 400 + ".nt") == "é" * 118 + ".nt"


def test_only_a_view_that_asks_for_it_may_be_framed(rf):
    def view(request):
        return HttpResponse()

    plain, exempt = (
        content_security_policy(each)(rf.get("/"))["Content-Security-Policy"]
        for each in (view, xframe_options_exempt(view))
    )
    assert plain == f"{exempt}; frame-ancestors 'none'"
    assert "unsafe" not in plain
