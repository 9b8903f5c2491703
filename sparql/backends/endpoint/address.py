"""Where an endpoint is, and the credentials for it. Nothing that this prints holds a secret."""

import base64
import re
import threading
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import SplitResult, quote, unquote, urlsplit

from owl2rules.base.errors import InputError

_PORTS = {"http": 80, "https": 443}
_KEPT_IN_URL = "%/:=&?~+!$,;'@()*[]"


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    port: int
    path: str
    parameters: str = field(repr=False)
    """The URL's own query string, which may hold a key."""
    authorization: str | None = field(default=None, repr=False)
    secrets: tuple[str, ...] = field(default=(), repr=False)
    login: tuple[str, str] | None = field(default=None, repr=False)
    user_agent: str = ""
    wants_digest: threading.Event = field(default_factory=threading.Event, compare=False, repr=False)
    """Set once the server has asked for Digest. From then on the password itself is not sent."""

    @classmethod
    def parse(cls, url: str, token: str | None = None, user_agent: str | None = None) -> Self:
        parts, host, port = _split(url)
        user, password = (part and unquote(part) for part in (parts.username, parts.password))
        authorization = _authorization(user, password, token)
        path, parameters = quote(parts.path or "/", _KEPT_IN_URL), quote(parts.query, _KEPT_IN_URL)
        secrets = (authorization and authorization.partition(" ")[2], password, parameters)
        if user_agent and not re.fullmatch(r"[ -~]+", user_agent):
            raise InputError("a User-Agent must be printable ASCII")
        login = None if user is None else (user, password or "")
        hidden = tuple(filter(None, secrets))
        return cls(parts.scheme, host, port, path, parameters, authorization, hidden, login, user_agent or "")

    @property
    def origin(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}" + ("" if self.port == _PORTS[self.scheme] else f":{self.port}")

    def __str__(self) -> str:
        return self.origin + self.path

    def quoted(self, text: str, length: int = 400) -> str:
        """What a server said, fit for a message: short, on one line, printable, and without our secrets."""
        for secret in self.secrets:
            text = text.replace(secret, "***")
        text = "".join(c if c.isprintable() else "?" for c in " ".join(text.split()))
        return text if len(text) <= length else text[:length] + "..."


def _split(url: str) -> tuple[SplitResult, str, int]:
    """The message leaves the URL out: if it is malformed, there is no telling which part is a password."""
    try:
        parts = urlsplit(url.strip())
        host = (parts.hostname or "").encode("idna").decode()
        if parts.scheme in _PORTS and re.fullmatch(r"[\w.:%-]+", host):
            return parts, host, parts.port or _PORTS[parts.scheme]
    except ValueError:
        pass
    hint = "write it like https://example.org/sparql, with any special character of a password percent-encoded"
    raise InputError("the endpoint's address is not a valid http or https URL", hint=hint)


def _authorization(user: str | None, password: str | None, token: str | None) -> str | None:
    if token is None:
        pair = f"{user or ''}:{password or ''}"
        return None if user is None and password is None else "Basic " + base64.b64encode(pair.encode()).decode()
    if user is not None or password is not None:
        raise InputError("give the endpoint a user and password or a token, not both")
    if not re.fullmatch(r"[!-~]+", token.strip()):
        raise InputError("the endpoint's token must be printable ASCII without spaces")
    return f"Bearer {token.strip()}"
