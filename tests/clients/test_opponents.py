import socket

import pytest

from clients.opponents import describe_opponent, parse_opponent
from runtime.errors import InputError
from runtime.transport import CallFailed, JsonServer


def test_an_address_has_one_spelling():
    assert parse_opponent(" HTTP://LocalHost:8001/ ") == "http://localhost:8001"


@pytest.mark.parametrize(
    "text",
    ["http://me:hunter2@127.0.0.1", "http://127.0.0.1?key=hunter2", "http://127.0.0.1:x", "ftp://127.0.0.1"],
)
def test_a_bad_address_is_refused_without_its_secret(text):
    with pytest.raises(InputError, match="must be a URL") as refusal:
        parse_opponent(text)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("opponent", ["local:slumbot", "http://127.0.0.1:8001"])
def test_a_local_result_says_that_it_is_one(opponent):
    assert "not a result against Slumbot" in describe_opponent(opponent)


def test_a_refused_connection_has_sent_nothing():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(CallFailed, match="cannot connect") as failure:
            JsonServer(f"http://127.0.0.1:{deaf.getsockname()[1]}", 5).call("act", {})
    assert not failure.value.may_have_acted
