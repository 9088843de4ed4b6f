"""What the server may fetch for its web users."""

from django.conf import settings

from triples.remote.outbound import USER_AGENT, Policy


def web_policy() -> Policy:
    return Policy(
        allowed=tuple(filter(None, map(str.strip, settings.ALLOWED_NETWORKS))),
        user_agent=f"{USER_AGENT} ({settings.CONTACT})" if settings.CONTACT else USER_AGENT,
    )
