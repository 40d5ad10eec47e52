"""Downloads are tested against a server on loopback only."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from psolab.files import field_examples
from psolab.files.field_examples import FieldExample, fetch, list_examples
from psolab.files.kinds import KINDS

CONTENT = b"AB/2,rhoa\n1,10\n2,11\n3,12\n"


@pytest.fixture
def server(tmp_path, monkeypatch):
    (tmp_path / "site.csv").write_bytes(CONTENT)
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}/site.csv"
    example = FieldExample(
        "site.csv", "ves", "A crew", "MIT", url, hashlib.sha256(CONTENT).hexdigest()
    )
    monkeypatch.setattr(field_examples, "_EXAMPLES", [example])
    monkeypatch.setenv("PSOLAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    stop(server)


def stop(server):
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once_and_credited(server, tmp_path):
    assert [example.name for example in list_examples("ves")] == ["site.csv"]
    assert not (tmp_path / "cache").exists()
    path = fetch("site.csv")
    assert path.read_bytes() == CONTENT
    assert "A crew" in (path.parent / "site.csv.credit.txt").read_text()
    stop(server)
    assert fetch("SITE.csv") == path


def test_a_damaged_copy_is_replaced(server):
    fetch("site.csv").write_bytes(b"damaged")
    assert fetch("site.csv").read_bytes() == CONTENT


def test_a_wrong_download_is_discarded(server, tmp_path):
    (tmp_path / "site.csv").write_bytes(b"a login page")
    with pytest.raises(OSError, match="not the expected file"):
        fetch("site.csv")
    assert not list((tmp_path / "cache").iterdir())


def test_being_offline_is_said_plainly(server):
    stop(server)
    with pytest.raises(OSError, match="check that you are online"):
        fetch("site.csv")


def test_an_unknown_name_lists_the_known(server):
    with pytest.raises(ValueError, match=r"choose one of site\.csv"):
        fetch("other.csv")


def test_the_checksums_are_those_of_the_field_files(field_data):
    for example in list_examples():
        assert example.kind in KINDS
        (path,) = field_data.glob(f"{example.kind}/*/{example.name}")
        assert hashlib.sha256(path.read_bytes()).hexdigest() == example.sha256
