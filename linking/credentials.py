"""Taking logins, passwords and keys out of what is stored, shown or exported."""

import re

_ATTRIBUTES = r"""(?:[^<>"']|"[^"]*"|'[^']*')*"""
_PARAM = re.compile(
    rf"<(?:\w+:)?Param\b({_ATTRIBUTES})(?:(?<=/)>|>(?:([^<]*)</(?:\w+:)?Param\s*>)?|(?=<)|\Z)"
)
_ATTRIBUTE = re.compile(r"""(?<![\w:])([\w:]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s/>]+))""")
_ENDPOINT_URI = re.compile(r"<EndpointURI\b[^<>]*>(?:\s*<!\[CDATA\[)?[^<\]]*")
_USERINFO = re.compile(r"""(?<=://)[^/\s"<>]*@""")
_KEY_NAME = (
    r"(?:[\w.-]*(?:token|secret|password|passwd|api[_-]?key|signature|credential)"
    r"|key|auth|pwd|sig|login|user(?:name)?)"
)
_KEY = re.compile(rf"""(?i)(?<=[?&;"']){_KEY_NAME}=[^&#\s"'<>]*(?:&amp;|&(?!#))?""")

SECRETS = ("login", "password")
ADDRESSES = ("endpointuri", "uri", "url", "additionalparameters", "queryparameters")


def without_credentials(xml: str) -> str:
    """A spec's text with all else as it was, line for line. It need not be valid, and comments count too."""

    def param(found: re.Match[str]) -> str:
        given = {name: "".join(values) for name, *values in _ATTRIBUTE.findall(found[1])}
        name = given.get("name", "").strip().lower()
        if name in SECRETS and (given.get("value") or (found[2] or "").strip()):
            return "\n" * found[0].count("\n")
        return public_address(found[0]) if name in ADDRESSES else found[0]

    return _ENDPOINT_URI.sub(lambda found: public_address(found[0]), _PARAM.sub(param, xml))


def public_address(url: str) -> str:
    """The URL without its login, and without query parameters that are named as keys are."""
    return _KEY.sub("", _USERINFO.sub("", url))


def keys_in(url: str) -> str:
    """The query parameters that `public_address` takes out."""
    return "&".join(found.rstrip("&") for found in _KEY.findall(url))
