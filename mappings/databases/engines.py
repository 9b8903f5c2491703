"""SQLAlchemy engines as a source of connections that are ours alone."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import Engine
from sqlalchemy.engine import URL

from owl2rules.base.errors import BackendError


def opener(engine: Engine) -> Callable[[], Any]:
    """Open connections as the engine would, with its arguments and listeners, but outside its pool."""

    def open_connection() -> Any:
        try:
            pooled = engine.pool.recreate().connect()
        except (engine.dialect.loaded_dbapi.Error, OSError, TypeError, ValueError) as error:
            cause = _without_passwords(" ".join(str(error).split()), engine.url)
            raise BackendError(f"cannot connect to {_shown(engine.url)}: {cause}") from None
        connection = pooled.driver_connection
        pooled.detach()
        return connection

    return open_connection


def _shown(url: URL) -> str:
    return url.set(drivername=url.get_backend_name(), query={}).render_as_string(hide_password=True)


def _without_passwords(message: str, url: URL) -> str:
    in_query = (value for key, values in url.normalized_query.items() if "pass" in key.lower() for value in values)
    for password in (url.password, *in_query):
        if password:
            message = message.replace(password, "***")
    return message
