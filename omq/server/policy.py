"""Whom the server answers, and how much it takes on."""

import re
from dataclasses import dataclass, field

from owl2rules.base.errors import InputError

DEFAULT_MAX_QUERIES = 32
DEFAULT_MAX_BYTES = 1_000_000

_ORIGIN = re.compile(r"\*|[a-z][a-z0-9+.-]*://[^/\sA-Z]+")
_TOKEN = re.compile(r"[!-~]+")


@dataclass(frozen=True)
class Policy:
    token: str | None = field(default=None, repr=False)
    origins: tuple[str, ...] = ()
    """The web pages that may read /sparql."""
    hosts: tuple[str, ...] | None = ()
    """The names that the server answers to besides `localhost` and addresses; None for any."""
    max_queries: int = DEFAULT_MAX_QUERIES
    max_bytes: int = DEFAULT_MAX_BYTES

    def __post_init__(self) -> None:
        if self.token is not None and not _TOKEN.fullmatch(self.token):
            raise InputError("the token must be one or more visible ASCII characters, with no spaces")
        for origin in self.origins:
            if not _ORIGIN.fullmatch(origin):
                raise InputError(f"{origin} is not an origin", hint="write it as https://example.org, with no path")
