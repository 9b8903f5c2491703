"""SELECT queries against one endpoint. A reply that is not the whole result is an error."""

import re
from collections.abc import Generator
from contextlib import closing

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal
from sparql.algebra import Row
from sparql.backends.endpoint.address import Address
from sparql.backends.endpoint.protocol import Exchange, retry_after
from sparql.backends.endpoint.replies import NOT_A_RESULT, BadReply, Binding, read_bindings
from sparql.printer import Printed

_KINDS = ("uri", "literal", "typed-literal", "bnode")
_LANGUAGE = re.compile(r"[A-Za-z0-9_-]*")
_VIRTUOSO_REFUSAL = re.compile(r"Virtuoso (?:22\w+ Error|\w+ Error (?:SP03|SQ|TR))")
"""Its compiler gave up, or it stopped at a type error, which should only have cost a row."""


class Refused(BackendError):
    """The server would not run the query. It may still run its parts."""


class Reply:
    """An accepted query, whose rows are still to be read."""

    def __init__(self, address: Address, query: Printed, deadline: Deadline, label_prefix: str) -> None:
        self._address, self._names, self._label_prefix = address, query.columns, label_prefix
        self._exchange = Exchange(address, query.text, deadline)
        self.has_blank_nodes = False
        self.row_limit = address.quoted(self._exchange.response.getheader("X-SPARQL-MaxRows", ""))
        """Virtuoso names its limit when a result has reached it, whether or not there was more."""
        try:
            self._check_status()
            self._check_whole()
        except BaseException:
            self.close()
            raise

    def rows(self) -> Generator[Row, None, None]:
        try:
            with closing(self._exchange), closing(self._exchange.chunks()) as chunks:
                yield from map(self._row, read_bindings(chunks))
        except BadReply as fault:
            raise BackendError(f"the reply of {self._address} {fault}") from None
        except (AttributeError, KeyError, TypeError):
            raise BackendError(f"the reply of {self._address} {NOT_A_RESULT}") from None

    def close(self) -> None:
        self._exchange.close()

    def _check_status(self) -> None:
        response = self._exchange.response
        if response.status == 200:
            return
        if response.status == 206:
            raise BackendError(f"the reply of {self._address} was cut short: the server marks it as partial")
        message = self._address.quoted(f"{self._address} answered HTTP {response.status} {response.reason}")
        if (wait := retry_after(response)) is not None:
            message += f", and asks for a wait of {wait:.0f} s"
        complaint = self._exchange.complaint()
        refused = response.status in (400, 413, 414, 422, 501) or _VIRTUOSO_REFUSAL.match(complaint)
        if "html" in response.getheader("Content-Type", ""):
            complaint = re.sub(r"(?is)<(style|script)\b.*?</\1>|<[^<>]*>", " ", complaint)
        detail = self._address.quoted(complaint)
        if response.status == 401 or (response.status == 403 and not detail):
            detail = "the credentials were not accepted" if self._address.authorization else "it wants credentials"
        raise (Refused if refused else BackendError)(f"{message}: {detail}" if detail else message)

    def _check_whole(self) -> None:
        """Virtuoso sends a partial result as a success, and says so only in a header."""
        header, quoted = self._exchange.response.getheader, self._address.quoted
        if (state := header("X-SQL-State", "00000")) != "00000" or header("X-SPARQL-Anytime"):
            cause = quoted(header("X-SQL-Message") or f"the server stopped early (state {state})")
            raise BackendError(f"the reply of {self._address} was cut short: {cause}")

    def _row(self, binding: Binding) -> Row:
        row = tuple(self._term(term) if (term := binding.pop(name, None)) is not None else None for name in self._names)
        if any(not name.startswith("_unit") for name in binding):
            raise BadReply("has variables that the query did not ask for")
        return row

    def _term(self, term: dict[str, str]) -> Constant:
        kind = term["type"]
        if kind == "triple":
            raise BadReply("holds an RDF 1.2 triple term, and those are not supported")
        value, datatype, language = term["value"], term.get("datatype", ""), term.get("xml:lang", "")
        if kind not in _KINDS or not isinstance(value, str) or '"' in datatype or not _LANGUAGE.fullmatch(language):
            raise BadReply("holds a malformed term")
        if kind == "uri":
            return IRI(value)
        if kind in ("literal", "typed-literal"):
            return Literal(value, IRI(datatype) if datatype else None, language)
        # A label may be any text.
        self.has_blank_nodes = True
        return BlankNode(f"{self._label_prefix}x{value.encode(errors='surrogatepass').hex()}")
