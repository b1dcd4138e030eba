import csv
import io
import shutil
import tarfile
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import instances
from instances import InputError, InputWarning
from instances.digest import digest
from instances.sets import archives, catalog, fetching
from instances.sets.fetching import DownloadError, fetch


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests += 1
        self.send_response(server.status)
        self.send_header("Content-Length", str(len(server.body) + server.withheld))
        self.end_headers()
        self.wfile.write(server.body)
        if server.stalls:
            server.released.wait()

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Every set's address leads to this server, and the cache is the test's own."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    vars(server).update(status=200, body=b"", withheld=0, stalls=False, requests=0)
    server.released = threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("CUTBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    for name, entry in catalog.SETS.items():
        url = f"http://127.0.0.1:{server.server_port}/{name}.tgz"
        monkeypatch.setitem(catalog.SETS, name, replace(entry, url=url))
    yield server
    server.released.set()
    server.shutdown()
    server.server_close()


@pytest.fixture
def small_set(monkeypatch, read, samples):
    """The files of a canad-r of three members, the last of them infeasible."""
    files = {f"r1.{n}.dow": samples["dow"].replace("2.5", str(n)) for n in (1, 2, 99)}
    known = {}
    for (file, text), kind in zip(files.items(), ("optimal", "optimal", "infeasible"), strict=True):
        key = digest(read(text))
        known[key] = {"set": "canad-r", "instance": file[:-4], "kind": kind, "digest": key}
    monkeypatch.setattr(catalog, "_known", lambda: known)
    return files


def tgz(files, links=()):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as tar:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            tar.addfile(member, io.BytesIO(text.encode()))
        for name, target in links:
            member = tarfile.TarInfo(name)
            member.type, member.linkname = tarfile.SYMTYPE, target
            tar.addfile(member)
    return buffer.getvalue()


def names(paths):
    return [path.name for path in paths]


def test_a_set_is_downloaded_once_and_lists_its_feasible_members(server, small_set):
    with pytest.raises(InputError, match="run: cutbench fetch canad-r"):
        catalog.set_paths("canad-r")
    server.body, seen = tgz({f"R/{name}": text for name, text in small_set.items()}), []
    paths = fetch("canad-r", on_progress=lambda *state: seen.append(state))
    assert names(paths) == ["r1.1.dow", "r1.2.dow"]
    assert seen[-1] == (len(server.body), len(server.body))
    assert fetch("canad-r") == catalog.set_paths("canad-r") == paths
    assert server.requests == 1


def test_a_damaged_cache_is_downloaded_again(server, small_set):
    server.body = tgz(small_set)
    fetch("canad-r")[0].write_text("3 3")
    assert fetch("canad-r")[0].read_text() == small_set["r1.1.dow"]


@pytest.mark.parametrize("packing", [None, "zip", "gztar", "tar"])
def test_a_local_copy_needs_no_server(server, small_set, tmp_path, packing):
    source = tmp_path / "my copy é"
    (source / "R").mkdir(parents=True)
    for name, text in small_set.items():
        (source / "R" / name.upper()).write_text(text, "utf-16")
    if packing:
        source = shutil.make_archive(str(source), packing, source)
    assert names(fetch("canad-r", source)) == ["r1.1.dow", "r1.2.dow"]
    assert server.requests == 0


def test_a_file_that_differs_is_named_and_kept_only_on_request(server, small_set):
    server.body = tgz(small_set | {"r1.2.dow": small_set["r1.2.dow"].replace(" 9 ", " 8 ")})
    with pytest.raises(InputError, match=r"the numbers in r1\.2\.dow differ"):
        fetch("canad-r")
    assert not list(catalog.set_folder("canad-r").parent.iterdir())
    with pytest.warns(InputWarning, match=r"r1\.2\.dow"):
        assert len(fetch("canad-r", accept_different=True)) == 2


def test_a_bad_source_leaves_the_cached_set_as_it_was(server, small_set, tmp_path):
    server.body = tgz(small_set)
    paths, good = fetch("canad-r"), small_set["r1.1.dow"]
    for content, message in [
        (tgz({"r1.1.dow": good}), r"lacks r1\.2\.dow"),
        (tgz({"r1.1.dow": good[:-9]}), r"bad\.tgz: r1\.1\.dow, line 6: expected 3 values"),
        (tgz(small_set | {"old/r1.2.dow": good}), r"two different files for r1\.2"),
        (tgz({"README": "text"}), r"holds no \.dow file"),
        (server.body[:-30], "damaged"),
        (b"<html>", "not a tar or zip archive"),
    ]:
        (tmp_path / "bad.tgz").write_bytes(content)
        with pytest.raises(InputError, match=message):
            fetch("canad-r", tmp_path / "bad.tgz")
        assert paths[0].read_text() == good


def test_the_archive_of_another_set_is_refused(server, small_set):
    server.body = tgz(small_set)
    with pytest.raises(InputError, match="holds files of canad-r"):
        fetch("canad-c")


def test_paths_and_links_in_an_archive_lead_nowhere(server, samples, tmp_path):
    outside, text = tmp_path / "outside", samples["dow"]
    outside.write_text(text)
    files = {"../../../a.dow": text, f"{tmp_path}/b.dow": text, "C/._a.dow": "metadata"}
    server.body = tgz(files, links=[("c.dow", str(outside))])
    paths = fetch("canad-c")
    assert names(paths) == ["a.dow", "b.dow"]
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {outside, *paths}


def test_an_archive_that_unpacks_beyond_the_limit_is_refused(server, monkeypatch):
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 2**20)
    server.body = tgz({"a.dow": " " * 2**21})
    with pytest.raises(DownloadError, match="above the limit"):
        fetch("canad-c")


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [
        ({"status": 404}, "Not Found"),
        ({"body": b"<html>"}, "not a tar or zip archive"),
        ({"body": b"abc", "withheld": 5}, "it ended after 3 of 8 bytes"),
        ({"body": b"abc", "withheld": 2**40}, "above the limit"),
        ({"withheld": 5, "stalls": True}, "timed out"),
    ],
)
def test_a_failed_download_says_how_to_use_a_local_copy(server, monkeypatch, behaviour, cause):
    if "stalls" in behaviour:
        monkeypatch.setattr(fetching, "TIMEOUT_S", 0.1)
    vars(server).update(behaviour)
    with pytest.raises(DownloadError, match=f"{cause}.*cutbench fetch canad-c --from"):
        fetch("canad-c")


def test_canad_r_is_153_instances_with_the_reference_values(data):
    with (data / "reference" / "values.csv").open() as table:
        rows = {row["instance"]: row for row in csv.DictReader(table)}
    paths = fetch("canad-r", data / "canad-r")
    assert len(paths) == 153
    for path in [*paths[::8], *data.glob("cflp/*"), *data.glob("mps/*")]:
        problem = instances.read(path)
        known, row = catalog.known_value(digest(problem)), rows[problem.name]
        assert (known.value, known.kind) == (float(row["value"]), row["kind"])


def test_a_known_value_follows_the_numbers_and_not_the_name(data, tmp_path):
    original = data / "canad-r" / "r01.1.dow"
    assert catalog.known_value(instances.read(shutil.copy(original, tmp_path / "x"))).value == 74079
    assert catalog.known_value(instances.read(original, reverse_arcs=True)) is None
