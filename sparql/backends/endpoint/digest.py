"""HTTP Digest authentication (RFC 7616), which Virtuoso asks for."""

import hashlib
import os
import re
from urllib.request import parse_http_list, parse_keqv_list

_HASHES = {"MD5": "md5", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}


def digest_answer(
    challenges: list[str], login: tuple[str, str], method: str, target: str, nonce: str = ""
) -> str | None:
    """The Authorization header for the first of the WWW-Authenticate headers that can be answered.

    The example of RFC 2617:

    >>> challenge = 'Digest realm="testrealm@host.com", qop="auth,auth-int", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093"'
    >>> answer = digest_answer([challenge], ("Mufasa", "Circle Of Life"), "GET", "/dir/index.html", "0a4f113b")
    >>> 'response="6629fae49393a05397450978507c4ef1"' in answer
    True
    """
    for challenge in challenges:
        if found := re.search(r"(?:^|,)\s*Digest\s+(.*)", challenge, re.IGNORECASE):
            pairs = [item for item in parse_http_list(found[1]) if re.match(r"[\w-]+=.", item)]
            asked = {key.lower(): value for key, value in reversed(parse_keqv_list(pairs).items())}
            if answer := _answer(asked, login, method, target, nonce or os.urandom(8).hex()):
                return answer
    return None


def _answer(asked: dict[str, str], login: tuple[str, str], method: str, target: str, nonce: str) -> str | None:
    algorithm = asked.get("algorithm", "MD5")
    name = _HASHES.get(algorithm.upper().removesuffix("-SESS"))
    if name is None or "nonce" not in asked or "auth" not in re.split(r"\s*,\s*", asked.get("qop", "auth")):
        return None

    def digest(*parts: str) -> str:
        return hashlib.new(name, ":".join(parts).encode()).hexdigest()

    (user, password), realm = login, asked.get("realm", "")
    secret = digest(user, realm, password)
    if algorithm.upper().endswith("-SESS"):
        secret = digest(secret, asked["nonce"], nonce)
    counted = ("00000001", nonce, "auth") if "qop" in asked else ()
    fields = {
        "username": user.encode().decode("latin-1"), "realm": realm, "nonce": asked["nonce"], "uri": target,
        "response": digest(secret, asked["nonce"], *counted, digest(method, target)),
        **({"opaque": asked["opaque"]} if "opaque" in asked else {}), **({"cnonce": nonce} if counted else {}),
    }  # fmt: skip
    quoted = ", ".join(f'{key}="{_escaped(value)}"' for key, value in fields.items())
    return f"Digest {quoted}, algorithm={algorithm}" + ", qop=auth, nc=00000001" * bool(counted)


def _escaped(text: str) -> str:
    return re.sub(r'["\\]', r"\\\g<0>", re.sub(r"[\x00-\x1f]", "", text))
