import hashlib
import socket
import time
from dataclasses import replace
from email.utils import formatdate
from types import SimpleNamespace

import pytest

from gaugebook.records.sources import catalogue

CONTENT = b"flow" * 1000


@pytest.fixture
def offer(monkeypatch, empty_cache):
    """Make the catalogue hold one data set, of one file at the given server."""

    def at(address):
        file = catalogue.Download(
            "a/b.csv", f"{address}/b.csv", hashlib.sha256(CONTENT).hexdigest()
        )
        sets = {"demo": catalogue.Dataset("demo", "", "", {}, (file,))}
        monkeypatch.setattr(catalogue, "published", lambda: sets)
        return file.path

    return at


def test_a_file_is_fetched_once_and_again_if_damaged(offer, serve, command):
    asked = []
    path = offer(serve(lambda path: asked.append(path) or (200, {}, CONTENT)))
    assert [command("fetch", "demo").exit_code for _ in range(2)] == [0, 0]
    assert (path.read_bytes(), len(asked)) == (CONTENT, 1)
    path.write_bytes(b"damaged")
    command("fetch", "demo")
    assert path.read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((200, {}, b"something else"), "wrong checksum"),
        ((200, {"Content-Length": len(CONTENT)}, CONTENT[:99]), "Could not download"),
        ((404, {}, b""), "404"),
    ],
)
def test_a_failed_download_leaves_no_file(offer, serve, command, reply, message):
    path = offer(serve(lambda path: reply))
    result = command("fetch", "demo")
    assert result.exit_code == 1
    assert message in result.stderr
    assert list(path.parent.iterdir()) == []


def test_no_connection_is_a_clear_failure(offer, command):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        offer(f"http://127.0.0.1:{deaf.getsockname()[1]}")
        result = command("fetch", "demo")
    assert result.exit_code == 1
    assert "Check the network" in result.stderr


def test_an_unknown_data_set_is_a_wrong_call(offer, serve, command):
    offer(serve(lambda path: (404, {}, b"")))
    result = command("fetch", "demon")
    assert result.exit_code == 2
    assert "Did you mean demo" in result.stderr


@pytest.fixture
def pauses(monkeypatch):
    """The seconds that a download would have slept."""
    slept = []
    monkeypatch.setattr(
        "urllib3.util.retry.time", SimpleNamespace(sleep=slept.append, time=time.time)
    )
    return slept


def test_a_throttled_download_waits_as_long_as_it_is_asked(offer, serve, command, pauses):
    replies = [
        (429, {"Retry-After": 7}, b""),
        (403, {"Retry-After": formatdate(time.time() + 100, usegmt=True)}, b""),
        (503, {}, b""),
        (429, {"Retry-After": "soon"}, b""),
        (200, {}, CONTENT),
    ]
    path = offer(serve(lambda path: replies.pop(0)))
    assert command("fetch", "demo").exit_code == 0
    assert path.read_bytes() == CONTENT
    assert pauses == [7, pytest.approx(100, abs=30), 4, 8]


@pytest.mark.parametrize(
    ("asked", "waits", "advice"), [(3, 5, "again later"), (3590, 0, "in 60 min")]
)
def test_a_server_that_stays_busy_costs_nothing_that_has_arrived(
    offer, serve, command, pauses, asked, waits, advice
):
    busy, seen = {"/c.csv"}, []

    def reply(path):
        seen.append(path)
        return (429, {"Retry-After": asked}, b"") if path in busy else (200, {}, CONTENT)

    address = serve(reply)
    offer(address)
    sets = catalogue.published()
    (first,) = sets["demo"].downloads
    second = replace(first, name="a/c.csv", url=f"{address}/c.csv")
    sets["demo"] = replace(sets["demo"], downloads=(first, second))
    result = command("fetch", "demo")
    assert (result.exit_code, pauses) == (1, [asked] * waits)
    assert advice in result.stderr
    assert "network" not in result.stderr
    busy.clear()
    assert command("fetch", "demo").exit_code == 0
    assert (seen.count("/b.csv"), second.path.read_bytes()) == (1, CONTENT)
