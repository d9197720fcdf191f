"""Reads the address of Redis once, because Celery and redis-py read its options differently."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlsplit

_YES_OR_NO = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_CHECKS = {"none": "none", "optional": "optional", "required": "required"}
_TEXTS = ("ca_certs", "ca_path", "ca_data", "certfile", "keyfile", "password", "ciphers")


def _seconds(text: str) -> float:
    if not 0 < float(text) <= 86_400:
        raise ValueError(text)
    return float(text)


_TIMING: dict[str, Callable[[str], Any]] = {
    "socket_timeout": _seconds,
    "socket_connect_timeout": _seconds,
    "health_check_interval": lambda text: 0 if text == "0" else _seconds(text),
}
_TLS: dict[str, Callable[[str], Any]] = {
    "ssl_cert_reqs": lambda text: _CHECKS[text.lower().removeprefix("cert_")],
    "ssl_check_hostname": lambda text: _YES_OR_NO[text.lower()],
    **{f"ssl_{name}": str for name in _TEXTS},
}


@dataclass(frozen=True)
class RedisAddress:
    """A URL without options, and the options as redis-py's keywords. `tls` is empty without TLS."""

    url: str = field(repr=False)
    timing: dict[str, float]
    tls: dict[str, Any] = field(repr=False)


def read_redis_address(text: str) -> RedisAddress:
    """Return the parts of a redis:// or rediss:// address, or raise ValueError.

    With rediss://, the certificate and its host name are checked unless an option says not to.

    >>> read_redis_address("rediss://redis.example.org/0?ssl_cert_reqs=CERT_REQUIRED").tls
    {'ssl_cert_reqs': 'required', 'ssl_check_hostname': True}
    """
    url = urlsplit(text)
    database = url.path.removeprefix("/") or "0"
    has_server = url.scheme in {"redis", "rediss"} and url.hostname and url.port != 0
    if not (has_server and database.isascii() and database.isdigit()):
        raise ValueError("not a Redis address")
    timing = {"socket_timeout": 3.0, "socket_connect_timeout": 3.0}
    tls: dict[str, Any] = {"ssl_cert_reqs": "required"} if url.scheme == "rediss" else {}
    for name, value in parse_qsl(url.query):
        chosen, readers = (tls, _TLS) if tls and name in _TLS else (timing, _TIMING)
        try:
            chosen[name] = readers[name](value)
        except KeyError:
            raise ValueError(name) from None
    if tls:
        tls["ssl_check_hostname"] = tls.get("ssl_check_hostname", True)
        tls["ssl_check_hostname"] &= tls["ssl_cert_reqs"] != "none"
    # Celery would take a semicolon in the password for the start of a second address.
    user, password = (quote(unquote(part or ""), safe="") for part in (url.username, url.password))
    login = f"{user}:{password}@" if user or password else ""
    server = url.netloc.rpartition("@")[2]
    return RedisAddress(f"{url.scheme}://{login}{server}/{database}", timing, tls)
