"""Past each limit: a refusal that names it, from a process whose memory and CPU time are capped."""

import gzip
import json
import resource
import struct
import subprocess
import zipfile
import zlib

import pytest

from tests.support.processes import COMMAND

MEMORY, CPU_SECONDS = 1_000_000_000, 20
CANVAS = {"@id": "https://library.example/c", "images": [{"resource": "https://library.example/a.jpg"}]}


def refusal(source, command="analyze"):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))

    done = subprocess.run([COMMAND, command, source], capture_output=True, text=True, preexec_fn=cap)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
    return done.stderr


def manifest(**properties):
    return json.dumps({"@type": "sc:Manifest", **properties}).encode()


def png(width, height):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = struct.pack(">IIBBBBB", width, height, 1, 0, 0, 0, 0)
    rows = zlib.compress(bytes((width // 8 + 1) * height), 1)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", rows) + chunk(b"IEND", b"")


def laughs():
    entities = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 11))
    return f'<!DOCTYPE alto [<!ENTITY e0 "ha">{entities}]><alto><String CONTENT="&e10;"/></alto>'.encode()


def pdf(pages):
    kids = b"3 0 R " * pages
    objects = (
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Count %d/Kids[%s]>>" % (pages, kids),
        b"<</Type/Page>>",
    )
    body = b"".join(b"%d 0 obj %s endobj\n" % pair for pair in enumerate(objects, 1))
    return b"%PDF-1.4\n" + body + b"trailer <</Root 1 0 R>>\n%%EOF"


FILES = {
    "size": ("a.json", lambda: manifest(label="a" * 65_000_000), "over 64 MB"),
    "values": ("a.json", lambda: b"[" + b"{}," * 20_000_000 + b"{}]", "more than 3,000,000 values"),
    "nesting": ("a.json", lambda: manifest(a=json.loads("[" * 101 + "]" * 101)), "more than 100 levels"),
    "endless nesting": ("a.json", lambda: b"[" * 1_000_000, "more than 100 levels"),
    "canvases": ("a.json", lambda: manifest(sequences=[{"canvases": [CANVAS] * 20_001}]), "limit is 20,000"),
    "PDF pages": ("a.pdf", lambda: pdf(20_001), "limit is 20,000"),
    "pixels": ("a.png", lambda: png(40_000, 40_000), "250,000,000 pixels"),
    "text size": ("book/1.txt", lambda: b"a" * 21_000_000, "over 20 MB"),
    "words": ("book/1.txt", lambda: b"a " * 9_000_000, "more than 50,000 words"),
    "lines": ("book/1.txt", lambda: b"a\n" * 10_001, "10,000 lines"),
}


@pytest.mark.parametrize("limit", FILES)
def test_files(tmp_path, limit):
    name, content, cause = FILES[limit]
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(content())
    assert cause in refusal(tmp_path / name.split("/")[0])
    (tmp_path / name).unlink()


@pytest.mark.parametrize(
    ("content", "cause"),
    [(laughs, "entities expand without bound"), (lambda: b"<alto>" + b"<a/>" * 4_000_000, "3,000,000 tags")],
)
def test_markup(tmp_path, content, cause):
    (tmp_path / "a.xml").write_bytes(content())
    assert cause in refusal(tmp_path / "a.xml", "inspect")


@pytest.mark.parametrize(
    ("members", "method", "cause"),
    [
        (lambda: ((f"{n}.txt", bytes(10_000_000)) for n in range(51)), zipfile.ZIP_DEFLATED, "200 times its size"),
        (lambda: [("1.txt", b"a"), ("../2.txt", b"b")], zipfile.ZIP_STORED, "outside itself"),
        (lambda: [("1.txt", b"a")], zipfile.ZIP_BZIP2, "bzip2"),
        (lambda: ((f"{n}.txt", b"") for n in range(20_001)), zipfile.ZIP_STORED, "limit is 20,000"),
        (lambda: ((f"{n:060000}", b"") for n in range(340)), zipfile.ZIP_STORED, "list is over 20 MB"),
    ],
)
def test_zips(tmp_path, members, method, cause):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", method, compresslevel=1) as archive:
        for name, content in members():
            archive.writestr(name, content)
    assert cause in refusal(tmp_path / "a.zip")


def test_a_download_that_unpacks_without_end(library):
    once = gzip.compress(b" " * 160_000_000, 1)
    library.fail("/once", 200, body=once, Content_Encoding="gzip")
    library.fail("/twice", 200, body=gzip.compress(once), Content_Encoding="gzip, gzip")
    assert "over 150 MB" in refusal(f"{library.url}/once")
    assert "compressed in a way" in refusal(f"{library.url}/twice")


def test_collections_without_end(library):
    for n in range(30):
        library.put(f"/in/{n}", {"type": "Collection", "items": [{"id": f"{library.url}/in/{n + 1}"}]})
        library.put(f"/on/{n}", {"type": "Collection", "next": f"{library.url}/on/{n + 1}"})
    library.put("/round", {"type": "Collection", "items": [{"id": f"{library.url}/round"}]})
    assert "more than 20 deep" in refusal(f"{library.url}/in/0")
    assert "20 parts with nothing new" in refusal(f"{library.url}/on/0")
    assert "the collection is empty" in refusal(f"{library.url}/round")
