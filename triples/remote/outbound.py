"""The one client for requests that leave Moorline: limited in time, in size and in where they may go."""

import base64
import io
import ipaddress
import socket
import ssl
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import httpx

from triples.errors import InputError
from triples.files.opening import writing
from triples.progress import Progress, silent

USER_AGENT = "Moorline/0.1"
MAX_REDIRECTS = 10
PIECE = 1 << 20

# Any other header may hold a secret, and stays with the origin that it was meant for.
PORTABLE_HEADERS = {"accept", "accept-encoding", "content-type", "user-agent"}

# IPv6 addresses whose last 32 bits are an IPv4 address: mapped, translated, compatible and NAT64.
_WRAPPERS = [
    ipaddress.IPv6Network(f"{start}/96") for start in ("::ffff:0:0", "::ffff:0:0:0", "::", "64:ff9b::")
]

Auth = tuple[str, str]  # a login and a password, for Basic authentication


class TransientError(InputError):
    """The connection failed, broke or timed out. Asking again may work."""


@dataclass(frozen=True, kw_only=True)
class Policy:
    connect_timeout: float = 10  # seconds
    read_timeout: float = 120  # of silence
    deadline: float = 600  # for one request, with its redirects
    max_bytes: int = 256 << 20  # of one reply, after decompression
    trusted: bool = False  # any address will do, as on the command line
    allowed: tuple[str, ...] = ()  # networks, addresses and host names that need not be public
    user_agent: str = USER_AGENT


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]  # names in any case
    body: bytes


def refusal(address: str, policy: Policy) -> str | None:
    """Why the policy forbids connecting to this IP address, or None if it does not."""
    if policy.trusted:
        return None
    try:
        ip = ipaddress.ip_address(address)
    except ValueError:
        return "no IP address"
    if isinstance(ip, ipaddress.IPv6Address) and int(ip) > 1:
        wrapped = any(ip in network for network in _WRAPPERS)
        ip = ipaddress.IPv4Address(ip.packed[-4:]) if wrapped else ip.sixtofour or ip
    for entry in policy.allowed:
        with suppress(ValueError):  # a host name
            if ip in ipaddress.ip_network(entry, strict=False):
                return None
    if ip.is_loopback:
        return "a loopback address"
    if ip.is_link_local:
        return "a link-local address"
    if not ip.is_global or ip.is_multicast or ip.is_reserved or getattr(ip, "is_site_local", False):
        return "a private or reserved address"
    return None


def parse_url(url: str) -> httpx.URL:
    """Raises `InputError` unless it is an HTTP(S) URL. Contacts nothing."""
    try:
        parsed = httpx.URL(url.strip())
        valid = parsed.scheme in ("http", "https") and parsed.host and 0 <= (parsed.port or 0) < 1 << 16
    except (httpx.InvalidURL, ValueError):
        valid = False
    if not valid:
        raise InputError("The address must be a whole URL that starts with http:// or https://.")
    return parsed


def shown(url: str | httpx.URL) -> str:
    """The URL for a page or a message: without its login and its query, which may hold a key."""
    return str(parse_url(str(url)).copy_with(userinfo=b"", query=None, fragment=None))


def request(
    method: str,
    url: str,
    policy: Policy,
    *,
    headers: Mapping[str, str] | None = None,
    content: bytes | None = None,
    auth: Auth | None = None,
) -> Reply:
    """The reply, whatever its status. Raises `InputError` if there is no whole one."""
    body = io.BytesIO()
    with _exchange(method, url, policy, headers or {}, content, auth) as response:
        body.writelines(_body(response, url, policy))
    return Reply(response.status_code, response.headers, body.getvalue())


def download(
    url: str,
    path: Path,
    policy: Policy,
    *,
    headers: Mapping[str, str] | None = None,
    auth: Auth | None = None,
    progress: Progress = silent,
) -> Reply:
    """Stream a file to `path`, which appears only if all of it came, with status 200. The body is empty."""
    with writing(path) as partial, _exchange("GET", url, policy, headers or {}, None, auth) as response:
        if response.status_code != 200:
            raise InputError(answered(response.status_code), shown(url))
        length = response.headers.get("content-length", "")
        with partial.open("wb") as file:
            for piece in _body(response, url, policy):
                file.write(piece)
                size = int(length) if length.isdecimal() else 0
                progress("Downloading", min(response.num_bytes_downloaded / size, 1) if size else 0)
    return Reply(response.status_code, response.headers, b"")


def answered(status: int) -> str:
    """An unwelcome status in words."""
    advice = " Check the login and the password." if status in (401, 403) else ""
    return f"the server answered {status} {httpx.codes.get_reason_phrase(status)}".strip() + f".{advice}"


@contextmanager
def _exchange(
    method: str, url: str, policy: Policy, given: Mapping[str, str], content: bytes | None, auth: Auth | None
) -> Iterator[httpx.Response]:
    target, name, ends = parse_url(url), shown(url), time.monotonic() + policy.deadline
    headers = {"user-agent": policy.user_agent, "accept-encoding": "gzip"}
    if auth := auth or ((target.username, target.password) if target.userinfo else None):
        headers["authorization"] = "Basic " + base64.b64encode(":".join(auth).encode()).decode()
    headers |= {key.lower(): value for key, value in given.items()}
    late = TransientError(f"the reply took more than {policy.deadline:g} seconds.", name)
    try:
        for _ in range(MAX_REDIRECTS + 1):
            with _send(method, target, policy, headers, content, ends) as response:
                if not response.has_redirect_location:
                    yield response
                    if time.monotonic() >= ends:  # a reply of no stated length seems whole when it is cut off
                        raise late
                    return
            following = _redirected(target, response.headers["location"])
            if _origin(following) != _origin(target):
                headers = {key: value for key, value in headers.items() if key in PORTABLE_HEADERS}
            if response.status_code == 303:
                method, content = "GET", None
            target = following
    # The library's own messages can quote a URL or a header, so none is passed on.
    except (httpx.LocalProtocolError, UnicodeError):
        raise InputError("the request has a name or a header that HTTP cannot carry.", name) from None
    except httpx.HTTPError as error:
        raise (late if time.monotonic() >= ends else TransientError(_cause(error), name)) from None
    raise InputError(f"redirects more than {MAX_REDIRECTS} times.", name)


def _redirected(url: httpx.URL, location: str) -> httpx.URL:
    try:
        return parse_url(str(url.join(location)))
    except (httpx.InvalidURL, ValueError):
        raise InputError("redirects to something that is no HTTP(S) address.", shown(url)) from None


def _origin(url: httpx.URL) -> tuple[str, str, int | None]:
    return url.scheme, url.host, url.port


def _cause(error: httpx.HTTPError) -> str:
    if isinstance(error, httpx.TimeoutException):
        return "the server did not answer in time."
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return "the server’s certificate cannot be trusted."
    if isinstance(error, httpx.ConnectError):
        return "no connection could be made. Check the address, and that the server is running."
    return "the connection broke before the whole reply had come."


def _addresses(url: httpx.URL, policy: Policy) -> list[str]:
    try:
        found = socket.getaddrinfo(url.raw_host.decode(), None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise TransientError(f"the host {url.host} cannot be found.", shown(url)) from None
    addresses = list(dict.fromkeys(str(each[4][0]) for each in found))
    if url.host in map(str.lower, policy.allowed):
        return addresses
    if passed := [address for address in addresses if not refusal(address, policy)]:
        return passed
    cause = f"{url.host} is {refusal(addresses[0], policy)}, which the administrator has not allowed."
    raise InputError(cause, shown(url))


@cache
def _tls() -> ssl.SSLContext:
    return httpx.create_ssl_context()


@contextmanager
def _send(
    method: str, url: httpx.URL, policy: Policy, headers: dict[str, str], content: bytes | None, ends: float
) -> Iterator[httpx.Response]:
    """Connect to an address that was checked, and not to the name, which could resolve anew."""
    addresses = _addresses(url, policy)
    with httpx.HTTPTransport(verify=_tls()) as transport, _cut_off(ends) as trace:
        for address in addresses:
            connect = max(min(policy.connect_timeout, ends - time.monotonic()), 0.001)
            timeout = httpx.Timeout(policy.read_timeout, connect=connect).as_dict()
            outgoing = httpx.Request(
                method,
                url.copy_with(host=address, userinfo=b""),
                headers=headers | {"host": url.netloc.decode()},
                content=content,
                extensions={"sni_hostname": url.raw_host.decode(), "timeout": timeout, "trace": trace},
            )
            try:
                response = transport.handle_request(outgoing)
                break
            except (httpx.ConnectError, httpx.ConnectTimeout):
                if address == addresses[-1]:
                    raise
        try:
            yield response
        finally:
            response.close()


@contextmanager
def _cut_off(ends: float) -> Iterator[Callable[[str, dict[str, Any]], None]]:
    """A trace hook that shuts the connection at the deadline. A trickle of bytes trips no timeout."""

    def shut(connection: socket.socket) -> None:
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)

    def trace(event: str, details: dict[str, Any]) -> None:
        if event == "connection.connect_tcp.complete":
            connection = stack.enter_context(details["return_value"].get_extra_info("socket").dup())
            timer = threading.Timer(ends - time.monotonic(), shut, [connection])
            timer.daemon = True
            timer.start()
            stack.callback(timer.cancel)

    with ExitStack() as stack:
        yield trace


def _body(response: httpx.Response, url: str, policy: Policy) -> Iterator[bytes]:
    encoding = response.headers.get("content-encoding", "").lower()
    if encoding in ("br", "zstd", "compress"):
        raise InputError(f"the reply is packed as {encoding}, which was not asked for.", shown(url))
    pieces, size = response.iter_raw(), 0
    for piece in _unpacked(pieces, url) if encoding in ("gzip", "x-gzip", "deflate") else pieces:
        size += len(piece)
        if size > policy.max_bytes:
            raise InputError(f"the reply is larger than the limit of {policy.max_bytes:,} bytes.", shown(url))
        yield piece


def _unpacked(pieces: Iterator[bytes], url: str) -> Iterator[bytes]:
    """A little at a time, since a few packed bytes can stand for a great many."""
    unpacker = None
    try:
        for piece in pieces:
            while piece:
                if unpacker is None or unpacker.eof:
                    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)
                yield unpacker.decompress(piece, PIECE)
                piece = unpacker.unused_data if unpacker.eof else unpacker.unconsumed_tail
        if unpacker is None or unpacker.eof:
            return
    except zlib.error:
        pass
    raise TransientError("the packed reply is damaged or cut short.", shown(url))
