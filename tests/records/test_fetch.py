import hashlib
import socket

import pytest

from lib.records import catalogue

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
