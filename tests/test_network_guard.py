"""The guard is tried on announcements alone, so that nothing is sent even if it is broken."""

import sys

import pytest


def test_an_outside_address_is_refused(outside_hosts):
    with pytest.raises(pytest.fail.Exception, match="loopback"):
        sys.audit("socket.connect", None, ("host.invalid", 80))
    assert outside_hosts == ["host.invalid"]
    outside_hosts.clear()


@pytest.mark.parametrize("address", [("127.0.0.1", 80), ("::1", 80, 0, 0), "a.socket"])
def test_this_machine_is_allowed(address, outside_hosts):
    sys.audit("socket.connect", None, address)
    assert outside_hosts == []
