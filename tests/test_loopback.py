"""The guard on addresses, tried without any connection."""

import socket

import pytest

from loopback import ForbiddenAddress, guarded, require_loopback


@pytest.mark.parametrize("host", ["192.0.2.1", "2001:db8::1", "0.0.0.0", "a.invalid", "", None])
def test_all_but_loopback_is_refused(host):
    with pytest.raises(ForbiddenAddress):
        require_loopback(host)


def test_the_check_comes_before_the_call():
    reached = []
    call = guarded(reached.append, 0)
    call(("127.0.0.1", 80))
    call("::1")
    with pytest.raises(ForbiddenAddress):
        call(("192.0.2.1", 80))
    assert reached == [("127.0.0.1", 80), "::1"]


def test_the_fixture_guards_connections_and_look_ups(loopback_only):
    calls = [socket.getaddrinfo, socket.gethostbyname, socket.socket.connect, socket.socket.sendto]
    assert {call.__name__ for call in calls} == {"check_and_call"}
