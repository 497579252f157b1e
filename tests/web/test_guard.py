"""What the server refuses, and where it listens."""

import re
import signal
import sys
from pathlib import Path

import pytest

from benchmarks.browser import serving
from corpuskit.web import app
from corpuskit.web.server import listen
from corpuskit.workflows.corpus.create import init
from tests.support.corpora import recording

EDIT = {"before": [], "after": [{"start_s": 0.5, "end_s": 1.0, "text": "थियो", "speaker": "b"}]}


def client_routes():
    routers = [module.router for module in vars(app).values() if hasattr(module, "router")]
    routes = [route for router in routers for route in router.routes]
    assert len(routes) > 40
    return [(re.sub(r"{\w+}", "a", route.path), route.methods) for route in routes]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.test"},
        {"Host": "127.0.0.1.example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "audio"},
    ],
    ids=str,
)
def test_other_sites_can_neither_read_nor_write(client, root, headers):
    assert client.get("/api/recordings/a/sound?start=0&end=1", headers=headers).status_code == 403
    assert client.post("/api/recordings/a/lines", json=EDIT, headers=headers).status_code == 403
    assert recording(root).text == "घर छ"
    for path, methods in client_routes():
        for method in methods:
            assert client.request(method, path, headers=headers).status_code == 403, path


def test_its_own_page_and_a_link_from_elsewhere_are_let_in(client):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    answer = client.get("/", headers={"Host": "localhost:9000", **link})
    assert answer.ok and "default-src 'self'" in answer.headers["Content-Security-Policy"]
    assert client.post("/api/recordings/a/lines", json=EDIT, headers=link).status_code == 403
    assert client.post("/api/recordings/a/lines", json=EDIT, headers={"X-Corpus": "x"}).status_code == 409
    assert client.post("/api/recordings/a/lines", json=EDIT, headers={"Origin": client.address}).ok


def test_uploads_are_capped_whether_or_not_they_state_their_size(root, serve):
    client = serve(root, max_upload_mb=1)
    head = b'--b\r\nContent-Disposition: form-data; name="audio"; filename="a.wav"\r\n\r\n'
    body, kind = (
        head + bytes(1_000_001) + b"\r\n--b--\r\n",
        {"Content-Type": "multipart/form-data; boundary=b"},
    )
    for data in (body, iter([body])):
        answer = client.post("/api/takes", data=data, headers=kind)
        assert answer.status_code == 413 and "1 MB" in answer.json()["error"]


def test_no_request_reaches_a_file_outside_the_corpus(client, root, tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text("not for the page", "utf-8")
    for path in ("/static/..%2Fapp.py", "/recordings/..%2F..%2Fsecret.txt", "/corpus.db", "/openapi.json"):
        assert client.get(path).status_code == 404, path
    sent = {"file": ("../../planted.txt", "घर छ")}
    assert client.post("/api/prompts", files=sent).ok and not list(tmp_path.rglob("planted.txt"))
    try:
        (root / "textgrids" / "a.TextGrid").symlink_to(secret)
    except OSError:
        pytest.skip("this system makes no symbolic links")
    answer = client.get("/api/recordings/a/export/textgrid")
    assert answer.status_code == 400 and "not for the page" not in answer.text


def test_nothing_comes_from_the_network_and_no_text_becomes_markup(client):
    folder = Path(app.__file__).parent
    for file in (*folder.glob("templates/*"), *folder.glob("static/*.js"), *folder.glob("static/*.css")):
        text = file.read_text("utf-8")
        assert not [word for word in ("://", "innerHTML", "insertAdjacentHTML", "| safe") if word in text], (
            file
        )
    assert client.get("/static/devanagari.ttf").content[:4] == b"\0\1\0\0"


def test_a_port_in_use_is_explained(root, cli):
    with listen(0) as taken:
        host, port = taken.getsockname()
        result = cli("-C", root, "serve", "--port", port)
    assert host == "127.0.0.1"
    assert result.code == 1 and "--port" in result.err
    assert "model named 'x'" in cli("-C", root, "serve", "--port", 0, "--model", "x").err


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_the_command_prints_its_address_and_stops_on_ctrl_c(tmp_path, client):
    init(tmp_path / "new", language="mai")
    with serving(tmp_path / "new") as (client.address, process):
        assert "No recordings yet" in client.get("/").text
        process.send_signal(signal.SIGINT)
        assert process.wait(180) == 0
