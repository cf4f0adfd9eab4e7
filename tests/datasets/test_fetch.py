"""Downloads, from a server on loopback that stands in for the catalogue's."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import pytest

from lp2sp import InputError, datasets
from lp2sp._cli import main
from lp2sp.datasets import _catalogue

CONTENT = b"2\n10\n1 4 3\n2 5 2\n"


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The whole catalogue is one file of `ht`, served from `site.folder`."""
    site = SimpleNamespace(folder=tmp_path / "site", cache=tmp_path / "cache", requests=[])
    site.folder.mkdir()
    site.refusals = []
    (site.folder / "X1.TXT").write_bytes(CONTENT)

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            return self.send_error(site.refusals.pop()) if site.refusals else super().do_GET()

        def log_request(self, *_):
            site.requests.append(self.path)

        def log_message(self, *_):
            pass

    site.server = HTTPServer(("127.0.0.1", 0), partial(Handler, directory=site.folder))
    threading.Thread(target=site.server.serve_forever, args=[0.01], daemon=True).start()
    url = f"http://127.0.0.1:{site.server.server_port}/X1.TXT"
    file = _catalogue.File("ht", "X1.TXT", hashlib.sha256(CONTENT).hexdigest(), url)
    monkeypatch.setattr(_catalogue, "_all_files", lambda: [file])
    monkeypatch.setattr(_catalogue, "_SECONDS_BEFORE_RETRIES", (0, 0, 0))
    monkeypatch.setenv("LP2SP_CACHE", str(site.cache))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("LP2SP_MIRROR", raising=False)
    yield site
    site.server.shutdown()
    site.server.server_close()


def test_only_fetch_downloads_and_only_once(site):
    assert "ht" not in datasets.available()
    with pytest.raises(InputError, match="is missing; run `lp2sp fetch ht`"):
        datasets.load("ht")
    assert not site.requests
    assert main(["fetch"]) == main(["fetch", "ht", "thesis38", "generated"]) == 0
    assert "ht" in datasets.available() and datasets.load("ht")["X1"].piece_count == 2
    assert site.requests == ["/X1.TXT"]


@pytest.mark.parametrize(
    ("refusals", "status", "requests"), [([503, 429, 502], 0, 4), ([503] * 9, 1, 4), ([403], 1, 1)]
)
def test_a_busy_server_is_asked_again(site, refusals, status, requests):
    site.refusals += refusals
    assert (main(["fetch", "ht"]), len(site.requests)) == (status, requests)


def test_a_download_is_as_readable_as_any_new_file(site):
    assert (datasets.fetch("ht") / "X1.TXT").stat().st_mode == (
        site.folder / "X1.TXT"
    ).stat().st_mode


def test_a_corrupt_copy_is_refused_and_fetch_replaces_it(site):
    (datasets.fetch("ht") / "X1.TXT").write_bytes(CONTENT.replace(b"5", b"6"))
    with pytest.raises(InputError, match=r"is corrupt .* run `lp2sp fetch ht`"):
        datasets.load("ht")
    assert (datasets.fetch("ht") / "X1.TXT").read_bytes() == CONTENT


@pytest.mark.parametrize("fault", ["wrong SHA-256", "HTTP 404", "ConnectionError", "LP2SP_CACHE"])
def test_a_failed_download_gives_the_remedy_and_keeps_nothing(site, capsys, fault):
    if fault == "wrong SHA-256":
        (site.folder / "X1.TXT").write_bytes(CONTENT[:-3])
    elif fault == "HTTP 404":
        (site.folder / "X1.TXT").unlink()
    elif fault == "ConnectionError":
        site.server.shutdown()
        site.server.server_close()
    else:
        site.cache.write_text("a file where the folder should be")
    assert main(["fetch", "ht"]) == 1
    message = capsys.readouterr().err.splitlines()[-1]
    assert fault in message and "set LP2SP_" in message
    assert not list(site.cache.glob("*"))


def test_a_mirror_needs_no_fetch_is_checked_and_is_never_written(site, monkeypatch, capsys):
    monkeypatch.setenv("LP2SP_MIRROR", str(site.folder))
    assert list(datasets.load("ht")) == ["X1"] and main(["fetch"]) == 0
    (site.folder / "X1.TXT").write_text("edited")
    with pytest.raises(InputError, match=r"is corrupt .* unset LP2SP_MIRROR"):
        datasets.load("ht")
    assert main(["fetch", "ht"]) == 2 and (site.folder / "X1.TXT").read_text() == "edited"
    assert not site.requests and not site.cache.exists()


def test_an_unknown_name_downloads_nothing(site, capsys):
    assert main(["fetch", "ht", "bang"]) == 2
    assert "unknown dataset 'bang'" in capsys.readouterr().err and not site.requests


def test_the_catalogue_is_complete():
    for name in _catalogue.entries():
        files = _catalogue.files(name)
        assert files and all(len(f.sha256) == 64 and f.url[:8] == "https://" for f in files)
