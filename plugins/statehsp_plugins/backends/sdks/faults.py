"""Tells a fault that may pass from one that will not, in the errors of any SDK."""

from __future__ import annotations

import re
from collections.abc import Iterator

# By name, since the HTTP and RPC libraries are the SDKs' own business.
_UNANSWERED = re.compile(
    r"Connect(ion)?(Reset|Refused|Aborted|Closed)?Error|(?<!Max)Timeout"
    r"|^(ChunkedEncoding|(Remote)?Protocol|Retry|Read)Error$"
)
_NEVER_CONNECTED = re.compile(r"^(ConnectionRefused|NewConnection|Connect)Error$|^ConnectTimeout")
_TURNED_AWAY = (408, 429, 503)


def chain(error: BaseException, outer: BaseException | None = None) -> Iterator[BaseException]:
    """Yield an error and those behind it, short of one that the caller was already handling.

    IBM Runtime raises ``from None``, which leaves the reason only in ``__context__``.
    """
    seen = {id(None), id(outer)}
    link: BaseException | None = error
    while link is not None and id(link) not in seen:
        seen.add(id(link))
        yield link
        link = link.__cause__ or link.__context__


def http_status(error: BaseException) -> int | None:
    """Return the status in an error of requests, httpx, botocore, or a client built on them."""
    response = getattr(error, "response", None)
    metadata = response.get("ResponseMetadata", {}) if isinstance(response, dict) else {}
    places = (
        getattr(error, "status_code", None),
        getattr(response, "status_code", None),
        metadata.get("HTTPStatusCode"),
        getattr(error, "code", None),  # urllib's and Google's
    )
    return next((code for code in places if isinstance(code, int) and 400 <= code < 600), None)


def may_pass(error: BaseException) -> bool:
    """Return whether an error is a lost connection, a timeout, or HTTP 408, 429 or 5xx."""
    if status := http_status(error):
        return status in _TURNED_AWAY or status >= 500
    return _is_named(error, _UNANSWERED)


def was_turned_away(error: BaseException) -> bool:
    """Return whether an error shows that the service did not act on the request."""
    return http_status(error) in _TURNED_AWAY or _is_named(error, _NEVER_CONNECTED)


def _is_named(error: BaseException, pattern: re.Pattern[str]) -> bool:
    return any(pattern.search(kind.__name__) for kind in type(error).__mro__)
