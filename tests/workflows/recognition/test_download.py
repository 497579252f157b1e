"""`model download`, from a server of our own on loopback."""

from functools import partial

import huggingface_hub
import pytest
from safetensors.numpy import save

from corpuskit.nn.encoder import locations
from corpuskit.nn.encoder.loading import find_encoder
from tests.formats.test_download import site  # noqa: F401
from tests.support.whisper import random_whisper


@pytest.fixture
def publisher(site, tmp_path, monkeypatch):  # noqa: F811
    """It serves a tiny encoder, which passes for whisper-base; and none is installed."""
    site.content = save(random_whisper())
    (tmp_path / "model.safetensors").write_bytes(site.content)
    fingerprint = find_encoder(tmp_path).fingerprint
    monkeypatch.setattr(locations, "DEFAULT_FINGERPRINT", fingerprint)
    monkeypatch.setattr(locations, "data_folder", lambda: tmp_path / "data")
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path / "cache"))
    fetch = partial(huggingface_hub.hf_hub_download, endpoint=site.url, token=False)
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", fetch)
    monkeypatch.setattr("corpuskit.formats.download.time.sleep", lambda _: None)
    monkeypatch.delenv(locations.VARIABLE, raising=False)
    return site


def test_a_download_from_a_mirror_that_is_given_up_is_resumed_and_then_found(publisher, cli):
    command = ("model", "download", "whisper-base", "--mirror", publisher.url)
    publisher.cuts = [2**17, 0, 0, 0, 0]
    assert "resumes" in cli(*command).err and find_encoder() is None
    assert cli(*command).code == 0
    assert publisher.asked[-1] == ("/openai/whisper-base/resolve/main/model.safetensors", f"bytes={2**17}-")
    assert find_encoder().width == 64
    asked = len(publisher.asked)
    assert "up to date" in cli(*command).out and len(publisher.asked) == asked


@pytest.mark.parametrize(
    ("content", "cause"), [(save(random_whisper(1)), "other weights"), (b"x" * 99, "not a")], ids="ab"
)
@pytest.mark.parametrize("is_mirror", [False, True])
def test_other_content_is_not_kept(publisher, cli, tmp_path, content, cause, is_mirror):
    command = ("model", "download", "whisper-base", *(("--mirror", publisher.url) if is_mirror else ()))
    right, publisher.content = publisher.content, content
    result = cli(*command)
    assert result.code == 1 and cause in result.err
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and path.read_bytes() == content]
    publisher.content = right
    assert cli(*command).code == 0 and find_encoder().width == 64


def test_the_hubs_cache_is_filled_once_and_found(publisher, cli, tmp_path):
    assert "ready" in cli("model", "download", "whisper-base").out
    assert next(locations.installed())[0].is_relative_to(tmp_path / "cache") and find_encoder().width == 64
    assert "up to date" in cli("model", "download", "whisper-base").out
    assert cli("model", "download", "whisper-base", "--folder", tmp_path / "stick").code == 0
    assert find_encoder(tmp_path / "stick").width == 64 and len(publisher.asked) == 1


def test_what_an_earlier_release_downloaded_is_not_downloaded_again(publisher, cli, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "model.safetensors").write_bytes(publisher.content)
    assert "up to date" in cli("model", "download", "whisper-base").out
    assert find_encoder().width == 64 and publisher.asked == []


def test_a_refusal_names_the_way_out(publisher, cli):
    publisher.status = 404
    result = cli("model", "download", "whisper-base")
    assert result.code == 1 and "cannot be downloaded" in result.err and "--mirror" in result.err
