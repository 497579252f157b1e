"""Looking for the encoder's weights."""

from unittest.mock import Mock

import pytest

from corpuskit.errors import CorpusKitError
from corpuskit.nn import runtime
from corpuskit.nn.encoder import locations
from corpuskit.nn.encoder.loading import find_encoder


@pytest.mark.parametrize(
    ("call", "error"),
    [
        ("corpuskit.nn.encoder.locations.user_data_path", RuntimeError),
        ("pathlib.Path.is_file", PermissionError),
    ],
)
def test_a_missing_or_closed_home_folder_holds_no_encoder(monkeypatch, tmp_path, call, error):
    with monkeypatch.context() as patch:
        patch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
        patch.setattr(call, Mock(side_effect=error))
        found = list(locations.installed())
    assert found == []


def test_without_onnxruntime_there_is_no_encoder_and_the_way_out_is_named(encoder, monkeypatch, cli):
    monkeypatch.setattr(runtime, "IS_INSTALLED", False)
    assert find_encoder() is None
    assert "Python 3.13" in cli("model", "download", "whisper-base").err
    with pytest.raises(CorpusKitError, match=r"Python 3\.13"):
        runtime.inference_session(b"")
