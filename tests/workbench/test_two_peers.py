"""Two real servers on loopback play the three use cases of the link maintenance protocol."""

import html
import re
import time
from contextlib import ExitStack

import httpx
import zeep

LABEL = "http://www.w3.org/2000/01/rdf-schema#label"
SPEC = f"""<Silk>
  <DataSources>
    <DataSource id="ours" type="file"><Param name="file" value="ours.nt"/></DataSource>
    <DataSource id="theirs" type="file"><Param name="file" value="v1.nt"/></DataSource>
  </DataSources>
  <Interlinks><Interlink id="towns">
    <LinkType>&lt;http://www.w3.org/2002/07/owl#sameAs&gt;</LinkType>
    <SourceDataset dataSource="ours" var="a"/><TargetDataset dataSource="theirs" var="b"/>
    <LinkageRule><Compare metric="equality">
      <Input path="?a/&lt;{LABEL}&gt;"/><Input path="?b/&lt;{LABEL}&gt;"/>
    </Compare></LinkageRule>
  </Interlink></Interlinks>
</Silk>"""


def towns(host, **labels):
    return "".join(f'<http://{host}.example/{key}> <{LABEL}> "{label}" .\n' for key, label in labels.items())


def until(look, expected):
    ends = time.monotonic() + 60
    while (seen := look()) != expected and time.monotonic() < ends:
        time.sleep(0.2)
    assert seen == expected


class Instance:
    """A server, and a curator at its pages."""

    def __init__(self, serve, home):
        self.serve, self.home, self.port, self.stack = serve, home, 0, ExitStack()

    def start(self):
        link = self.stack.enter_context(self.serve(self.home, "--port", str(self.port))).link
        self.port = httpx.URL(link).port
        self.address = f"http://127.0.0.1:{self.port}/wod-lmp/"
        client = httpx.Client(base_url=f"http://127.0.0.1:{self.port}", follow_redirects=True, timeout=60)
        self.client = self.stack.enter_context(client)
        self.get(link)

    def stop(self):
        self.stack.close()

    def get(self, url):
        return html.unescape(self.client.get(url).raise_for_status().text)

    def post(self, url, /, files=None, **fields):
        headers = {"X-CSRFToken": self.client.cookies["csrftoken"]}
        return self.client.post(url, data=fields, files=files, headers=headers).raise_for_status()

    def finish(self, response):
        until(lambda: "/jobs/" in self.client.get(response.url).url.path, False)

    def upload(self, url, name, text):
        self.finish(self.post(url, {"files": (name, text)}))

    def incoming(self):
        return dict(re.findall(r"source\.example/(\w+).*?target\.example/(\w+)", self.get("/grants/1/")))


def test_links_stay_alive_across_restarts(serve, tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("MOORLINE_ALLOWED_NETWORKS", "127.0.0.1")
    source, target = Instance(serve, tmp_path / "source"), Instance(serve, tmp_path / "target")
    with source.stack, target.stack:
        source.start()
        target.start()
        theirs = {"a": "Aberdeen", "b": "Brighton", "c": "Coventry"}
        target.upload("/upload/", "v1.nt", towns("target", **theirs))
        page = target.post("/projects/1/peers/open/", dataset=1, name="Atlas").text
        token = re.search(r'id="token"[^>]* value="([^"]+)"', page)[1]
        source.upload("/upload/", "ours.nt", towns("source", **theirs, d="Durham"))
        source.upload("/projects/1/upload/", "v1.nt", towns("target", **theirs))
        source.finish(
            source.post("/projects/1/tasks/new/", xml=SPEC, **{"dataset-ours": 1, "dataset-theirs": 2})
        )
        source.post("/links/1/keep/")

        # Link transfer.
        fields = {"linkset": 1, "url": target.address, "token": token, "poll_minutes": 0}
        source.post("/projects/1/peers/connect/", endpoint=source.address, **fields)
        until(target.incoming, {"a": "a", "b": "b", "c": "c"})
        assert "Back-links to Atlas" in target.post("/grants/1/accept/").text
        until(lambda: "in step" in source.get("/projects/1/peers/"), True)

        # The change list. Nobody watches a new resource, so only asking finds it.
        target.upload("/datasets/1/upload/", "v2.nt", towns("target", **theirs, d="Durham"))
        until(lambda: "1 change on offer" in target.get("/projects/1/peers/"), True)
        assert "0 changes received" in source.get("/projects/1/peers/")
        source.post("/connections/1/poll/")
        until(target.incoming, {"a": "a", "b": "b", "c": "c", "d": "d"})

        # Subscription. The source is away when the data changes, and the target restarts with the message unsent.
        source.stop()
        last = towns("target", a="Zennor", b2="Brighton", d="Durham")
        target.upload("/datasets/1/upload/", "v3.nt", last)
        until(lambda: "no connection could be made" in target.get("/projects/1/peers/"), True)
        target.stop()
        target.start()
        source.start()
        until(target.incoming, {"b": "b2", "d": "d"})
        assert sorted(source.get("/versions/4/export/").splitlines()) == sorted(last.splitlines())

        client = zeep.Client(target.address + "?wsdl")
        client.transport.session.headers["Authorization"] = f"Bearer {token}"
        changes = client.service.GetChanges(first=2).change
        assert [(each.sequence, each.type) for each in changes] == [
            (2, "moved"),
            (3, "removed"),
            (4, "updated"),
        ]
    logged = capfd.readouterr().err
    assert token not in logged
    assert "Traceback" not in logged
