"""Stores in zips, on web servers, and on file systems that lack what a local disk has."""

import errno
import functools
import http.server
import json
import os
import shutil
import stat
import sys
import threading
from pathlib import Path

import pytest

import simlib
from simlib.store import lock
from simlib.store.storage import folder, network
from simlib.store.writer import open_writer

GRID = {"statistics": "trace", "p": "1..4", "case": ["none", "constant", "trend"]}
STORE = Path("simlib.zarr")


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("places") / "my store.zarr"
    simlib.run("limit", **GRID, keep_draws=50, replications=20_000, store=path)
    simlib.run("finite", p=2, T=30, replications=100, store=path)
    return path


def assert_answers_alike(store, sound):
    for query in (simlib.quantiles, simlib.draws):
        assert query("limit", store=store).identical(query("limit", store=sound))
    assert simlib.verify(store=store) == []


@pytest.mark.parametrize("inside", [".", "my store.zarr"])
def test_a_zip_of_the_files_or_of_their_folder_is_a_store(sound, inside):
    shutil.make_archive("all", "zip", sound if inside == "." else sound.parent, inside)
    assert_answers_alike("all.zip", sound)
    assert simlib.run("limit", **GRID, replications=100, store="all.zip").finished
    with pytest.raises(simlib.SimlibError, match="is a zip, which cannot change"):
        simlib.run("limit", p=7, store="all.zip")


def test_a_file_url_is_a_path(sound):
    assert_answers_alike(sound.as_uri(), sound)


def test_a_folder_that_a_file_manager_has_seen_is_still_new():
    STORE.mkdir()
    (STORE / ".DS_Store").write_bytes(b"\0\0\0\1Bud1")
    assert simlib.run("limit", p=1, replications=8).finished
    (STORE / "limit/table/.DS_Store").touch()
    assert (simlib.verify(), sorted(os.listdir(STORE))) == ([], [".DS_Store", "limit", "zarr.json"])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("ftp://127.0.0.1/x", "not a path or a URL that simlib knows"),
        ("s3://", "not a path or a URL that simlib knows"),
        ("http://me:secret@127.0.0.1/x", "cannot hold a password"),
        ("az://container/x?sig=secret", "cannot hold a password"),
        ("s3://bucket/x#1", "would be dropped"),
        (Path("s3://bucket/x"), "has lost a slash"),
    ],
)
def test_a_bad_url_is_refused_and_no_secret_is_shown(given, message):
    with pytest.raises(simlib.SimlibError, match=message) as error:
        simlib.run("limit", p=1, store=given)
    assert "secret" not in str(error.value)
    assert os.listdir() == []


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        path, wanted = Path(self.translate_path(self.path)), self.headers["Range"]
        if self.server.failures:
            return self.send_error(self.server.failures.pop())
        if not path.is_file():
            return self.send_error(404)
        data, partial = path.read_bytes(), wanted and self.server.has_ranges
        if partial:
            first, last = map(int, wanted.removeprefix("bytes=").split("-"))
            data = data[first : last + 1]
        self.server.sent.append((self.path, len(data)))
        self.send_response(206 if partial else 200)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)


@pytest.fixture
def server(sound):
    handler = functools.partial(Handler, directory=sound.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.has_ranges, server.sent, server.failures = True, [], []
        server.handle_error = lambda *_: None  # a client may hang up once it has its range
        server.url = f"http://127.0.0.1:{server.server_port}/{sound.name}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("has_ranges", [True, False])
@pytest.mark.system
def test_a_published_store_is_queried_and_merged(server, sound, counts, has_ranges):
    server.has_ranges = has_ranges
    assert_answers_alike(server.url, sound)
    simlib.merge(f"{server.url}/")
    assert counts(STORE) == counts(sound)
    with pytest.raises(simlib.SimlibError, match="on a web server, which cannot be written"):
        simlib.run("limit", p=7, store=server.url)
    with pytest.raises(simlib.SimlibError, match="there is no store"):
        simlib.quantiles("limit", store=f"{server.url}x")


def test_a_query_fetches_only_its_cell(server, sound):
    simlib.quantiles("limit", p=2, r=0, case="trend", store=server.url)
    names = [path.split("zarr/", 1)[1] for path, _ in server.sent]
    assert set(names) == {"zarr.json", "limit/zarr.json", "limit/key/c/0", "limit/summary/c.0.0"}
    of_shard = sum(size for path, size in server.sent if "summary" in path)
    assert of_shard < (sound / "limit/summary/c.0.0").stat().st_size / 6


def test_a_server_may_falter_but_an_error_is_never_taken_for_damage(server, sound, monkeypatch):
    server.failures = [503, 503]
    assert simlib.status(store=server.url).cells.sum() == 14
    monkeypatch.setattr(network, "_FIRST_PATIENCE_SECONDS", 0)
    for status, message in ((503, "does not answer"), (403, "Forbidden")):
        server.failures = [status]
        with pytest.raises(simlib.SimlibError, match=message):
            simlib.verify(store=server.url)


def failing(number):
    def call(*_, **__):
        raise OSError(number, os.strerror(number))

    return call


def without_flock(monkeypatch, number):
    if os.name != "nt":  # which never has it
        monkeypatch.setattr("fcntl.flock", failing(number))


def test_a_file_keeps_its_last_byte_whatever_that_is():
    files = [(str(last), bytes([1, 10, last])) for last in range(256)]
    folder.Folder(Path()).publish(files)
    assert [(name, Path(name).read_bytes()) for name, _ in files] == files


def test_a_read_only_store_serves_a_run_that_it_has_finished(sound, monkeypatch):
    monkeypatch.setattr(folder.Folder, "system_lock", failing(errno.EROFS))
    assert simlib.run("limit", **GRID, replications=100, store=sound).finished
    with pytest.raises(simlib.SimlibError, match=r"Read-only file system\. To go on .* merge it"):
        simlib.run("limit", p=7, store=sound)


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524])
def test_one_writer_at_a_time_without_flock_or_a_folders_fsync(monkeypatch, number):
    def fsync(handle):
        if stat.S_ISDIR(os.fstat(handle).st_mode):
            failing(errno.EINVAL)()

    without_flock(monkeypatch, number)
    monkeypatch.setattr(os, "fsync", fsync)
    with open_writer(STORE), pytest.raises(simlib.SimlibError, match=f"process {os.getpid()} of"):
        simlib.run("limit", p=1)
    assert simlib.run("limit", p=1, replications=8).finished
    assert sorted(os.listdir(STORE)) == ["limit", "zarr.json"]


@pytest.mark.parametrize("left", ["dead", "empty"])
def test_a_dead_writers_lease_clears_at_once_without_flock(monkeypatch, left):
    without_flock(monkeypatch, errno.ENOSYS)
    monkeypatch.setattr(lock, "_SETTLING_SECONDS", 0)
    with open_writer(STORE):
        lease = json.loads((STORE / ".writer.json").read_text()) | {"pid": 2**22 + 1}
    (STORE / ".writer.json").write_text(json.dumps(lease) * (left == "dead"))
    assert simlib.run("limit", p=1, replications=8).finished


def test_a_lease_that_cannot_be_read_is_not_taken_over(monkeypatch):
    def guarded(path, *words):
        return (failing(errno.EACCES) if path.endswith(".writer.json") else open)(path, *words)

    without_flock(monkeypatch, errno.ENOSYS)
    with open_writer(STORE) as writer:
        with monkeypatch.context() as patch:
            patch.setattr(folder, "open", guarded, raising=False)
            patch.setattr(folder.Folder, "create", lambda *_: False)
            with pytest.raises(simlib.SimlibError, match=r"\.writer\.json: Permission denied"):
                simlib.run("limit", p=1)
        assert lock.present_token(writer.files) == writer.token


def test_of_writers_who_find_a_dead_lease_together_one_wins(monkeypatch):
    without_flock(monkeypatch, errno.ENOSYS)
    STORE.mkdir()
    (STORE / ".writer.json").write_text(json.dumps({"host": "gone"}))
    os.utime(STORE / ".writer.json", (0, 0))
    held, together = [], threading.Barrier(4)

    def contend():
        together.wait()
        try:
            held.append(lock.WriterLock(folder.Folder(STORE)))
        except simlib.SimlibError:
            held.append(None)

    threads = [threading.Thread(target=contend) for _ in range(4)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    (winner,) = filter(None, held)
    winner.release()
    assert (len(held), os.listdir(STORE)) == (4, [])


def test_a_rename_outlasts_a_file_that_is_busy_on_windows(monkeypatch):
    refusals, replace, files = [errno.EACCES] * 3, os.replace, folder.Folder(Path())
    monkeypatch.setattr(
        os, "replace", lambda *x: (failing(refusals.pop()) if refusals else replace)(*x)
    )
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        files.publish([("a", b"new")])
        patch.setattr(folder, "BUSY_SECONDS", 0)
        refusals.append(errno.EACCES)
        with pytest.raises(PermissionError):
            files.publish([("a", b"newer")])
    assert (os.listdir(), Path("a").read_bytes()) == (["a"], b"new")
