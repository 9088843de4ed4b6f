import gzip
import itertools
import socket
import time
from dataclasses import replace

import pytest

from tests.remote import remote
from triples import InputError
from triples.remote.outbound import Policy, download, refusal, request

LOCAL = Policy(allowed=("127.0.0.1",))


@pytest.fixture
def site():
    with remote() as server:
        server.files["/a"] = (200, {}, b"hello")
        yield server


@pytest.mark.parametrize(
    "address",
    "127.0.0.1 127.9.9.9 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 224.0.0.1 255.255.255.255 :: ::1 fe80::1%eth0 fc00::1 fec0::1 ff02::1 ::ffff:127.0.0.1 ::ffff:a00:1 ::10.0.0.1 64:ff9b::a00:1 2002:a00:1:: nonsense".split(),  # noqa: SIM905
)
def test_addresses_that_are_not_public_are_refused(address):
    assert refusal(address, Policy())
    assert refusal(address, Policy(trusted=True)) is None


def test_public_and_allowed_addresses_pass():
    policy = Policy(allowed=("10.1.0.0/16", "data.internal"))
    passing = ["93.184.216.34", "2606:2800:220:1::1", "::ffff:93.184.216.34", "10.1.2.3", "::ffff:10.1.2.3"]
    assert [refusal(address, policy) for address in passing] == [None] * 5
    assert refusal("10.2.0.1", policy) == "a private or reserved address"


def test_a_refused_address_is_never_contacted(site):
    for host in ("127.0.0.1", "localhost"):
        with pytest.raises(InputError, match="loopback") as refused:
            request("GET", f"http://ann:hush@{host}:{site.server_port}/a?key=hush", Policy())
        assert "hush" not in str(refused.value)
    assert site.seen == []


def test_a_name_is_resolved_once_and_kept_as_the_host(site, monkeypatch):
    asked, resolve = [], socket.getaddrinfo
    monkeypatch.setattr(
        socket,
        "getaddrinfo",
        lambda host, *rest, **named: asked.append(host) or resolve("127.0.0.1", *rest, **named),
    )
    assert request("GET", f"http://data.test:{site.server_port}/a", LOCAL).body == b"hello"
    assert asked == ["data.test", "127.0.0.1"]
    assert site.seen[0][1]["Host"] == f"data.test:{site.server_port}"


def test_each_redirect_is_checked(site, monkeypatch, tmp_path):
    resolve = socket.getaddrinfo
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda host, *rest, **named: resolve("127.0.0.1", *rest, **named)
    )
    for location, cause in (
        (f"{site.url}/a", "loopback"),
        ((tmp_path / "a").as_uri(), "no HTTP"),
        ("/go", "more than 10"),
    ):
        site.files["/go"] = (302, {"Location": location}, b"")
        with pytest.raises(InputError, match=cause):
            request("GET", f"http://data.test:{site.server_port}/go", Policy(allowed=("data.test",)))
    assert {path for path, _ in site.seen} == {"/go"}


def test_credentials_stay_with_their_origin(site):
    with remote() as first:
        first.files = {"/1": (302, {"Location": "/2"}, b""), "/2": (307, {"Location": f"{site.url}/a"}, b"")}
        reply = request("GET", f"{first.url}/1", LOCAL, auth=("ann", "hush"), headers={"X-Token": "hush"})
    assert reply.body == b"hello"
    sent = [("Authorization" in headers, "X-Token" in headers) for _, headers in first.seen + site.seen]
    assert sent == [(True, True), (True, True), (False, False)]


def test_size_is_counted_after_decompression(site):
    site.files["/z"] = (200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(3 << 20)) * 2)
    assert request("GET", f"{site.url}/z", LOCAL).body == bytes(6 << 20)
    with pytest.raises(InputError, match="larger than"):
        request("GET", f"{site.url}/z", replace(LOCAL, max_bytes=1 << 20))


def test_an_endless_trickle_ends_at_the_deadline(site):
    site.files["/slow"] = (200, {}, (time.sleep(0.02) or b"." for _ in itertools.count()))
    with pytest.raises(InputError, match=r"more than 0\.2 seconds"):
        request("GET", f"{site.url}/slow", replace(LOCAL, deadline=0.2))


@pytest.mark.parametrize(
    "reply",
    [
        (200, {"Content-Length": 99}, b"half"),
        (206, {}, b"half"),
        (404, {}, b""),
        (200, {"Content-Encoding": "gzip"}, gzip.compress(b"whole")[:-6]),
    ],
)
def test_a_download_that_is_not_whole_leaves_no_file(site, tmp_path, reply):
    site.files["/a"] = reply
    with pytest.raises(InputError):
        download(f"{site.url}/a", tmp_path / "a", LOCAL)
    assert list(tmp_path.iterdir()) == []
