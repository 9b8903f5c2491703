"""The status and the text of a request that gets no answer."""

import traceback
from collections.abc import Mapping
from typing import NamedTuple

from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, InputError, LimitError, OmqError


def refusal(status: int, message: str, headers: Mapping[str, str] | None = None) -> PlainTextResponse:
    return PlainTextResponse(f"{message}\n".encode(errors="replace"), status, headers)


class Failure(NamedTuple):
    """Only text: an exception would keep its frames, and with them the tables of a stopped query."""

    status: int
    message: str
    for_log: str | None = None
    """A client learns nothing of the server's own files and databases."""


def failure_of(error: BaseException, deadline: Deadline) -> Failure:
    match error:
        case HTTPException():
            return Failure(error.status_code, error.detail)
        case InputError(place=place) if place is None or place.source == "query":
            return Failure(400, str(error))
        case LimitError() if deadline.remaining() == 0:
            return Failure(504, str(error))
        case OmqError() if not isinstance(error, InputError | BackendError):
            return Failure(422, str(error))
    cause = str(error) if isinstance(error, OmqError) else "".join(traceback.format_exception(error)).rstrip()
    return Failure(500, "the query failed on the server, whose standard error says why", cause)
