"""The status and the text of a request that gets no answer."""

from collections.abc import Mapping

from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse

from owl2rules.deadline import Deadline
from owl2rules.errors import BackendError, InputError, LimitError, OmqError


def refusal(status: int, message: str, headers: Mapping[str, str] | None = None) -> PlainTextResponse:
    return PlainTextResponse(f"{message}\n".encode(errors="replace"), status, headers)


def status_of(failure: BaseException, deadline: Deadline) -> tuple[int, str]:
    """A client learns nothing of the server's own files and databases."""
    match failure:
        case HTTPException():
            return failure.status_code, failure.detail
        case InputError(place=place) if place is None or place.source == "query":
            return 400, str(failure)
        case LimitError() if deadline.remaining() == 0:
            return 504, str(failure)
        case OmqError() if not isinstance(failure, InputError | BackendError):
            return 422, str(failure)
        case _:
            return 500, "the query failed on the server, whose standard error says why"
