"""Keeps a test from reaching any machine but this one, whatever address a client has built in."""

import ipaddress
import os
import socket


class ForbiddenAddress(BaseException):
    """It is no `Exception`, so that no client takes it for a fault to retry or to ignore."""


def require_loopback(host):
    """Refuse all but a loopback address in digits. A name would take a look-up."""
    try:
        is_loopback = isinstance(host, str) and ipaddress.ip_address(host).is_loopback
    except ValueError:
        is_loopback = False
    if not is_loopback:
        raise ForbiddenAddress(f"a test tried to reach {host!r}")


def guarded(call, place):
    """Wrap a call so that it first checks the host, or the address, at this place."""

    def check_and_call(*arguments, **keywords):
        address = keywords["host"] if "host" in keywords else arguments[place]
        require_loopback(address[0] if isinstance(address, tuple) else address)
        return call(*arguments, **keywords)

    return check_and_call


def confine(monkeypatch):
    """Guard each call that looks a name up, connects, or sends to an address."""
    for name in (
        "getaddrinfo",
        "gethostbyname",
        "gethostbyname_ex",
        "gethostbyaddr",
        "getnameinfo",
    ):
        monkeypatch.setattr(socket, name, guarded(getattr(socket, name), 0))
    for name in ("connect", "connect_ex", "sendto", "sendmsg"):
        if hasattr(socket.socket, name):
            monkeypatch.setattr(socket.socket, name, guarded(getattr(socket.socket, name), -1))
    # A proxy on this machine would pass a request on to any other.
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "*")
