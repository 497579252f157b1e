"""Tiny models in the layouts of public ones, and a Hugging Face of our own on loopback."""

import hashlib
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

COMMIT = "c0ffee".ljust(40, "0")


def onnx_model(folder, *rounds, file="model.onnx"):
    """A NeMo CTC model that ignores the sound. Every 0.4 s it gives the next {piece: probability}."""
    pieces = ["<unk>", *sorted({piece for one in rounds for piece in one}), "<blk>"]
    table = np.full((10 * len(rounds), len(pieces)), 1e-9, np.float32)
    table[:, -1] = 1
    for number, one in enumerate(rounds):
        table[10 * number + 3] = [one.get(piece, 1e-9) for piece in pieces]
    constants = {
        "table": np.log(np.tile(table, (90, 1)))[None],
        "four": [4],
        "three": [3],
        "zero": [0],
        "one": [1],
    }
    nodes = [
        helper.make_node("Add", ["length", "three"], ["padded"]),
        helper.make_node("Div", ["padded", "four"], ["frames"]),
        helper.make_node("Slice", ["table", "zero", "frames", "one"], ["logprobs"]),
    ]
    graph = helper.make_graph(
        nodes,
        "tiny",
        [
            helper.make_tensor_value_info("audio_signal", TensorProto.FLOAT, [1, 80, "time"]),
            helper.make_tensor_value_info("length", TensorProto.INT64, [1]),
        ],
        [helper.make_tensor_value_info("logprobs", TensorProto.FLOAT, [1, "frames", len(pieces)])],
        [numpy_helper.from_array(np.asarray(value), name) for name, value in constants.items()],
    )
    folder.mkdir(exist_ok=True, parents=True)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=9)
    onnx.save(model, folder / file, save_as_external_data=True, location=f"{file}_data")
    config = {"model_type": "nemo-conformer-ctc", "features_size": 80, "subsampling_factor": 4}
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "vocab.txt").write_text("".join(f"{p} {n}\n" for n, p in enumerate(pieces)), encoding="utf-8")
    return folder


def mms_model(folder, letters):
    """A random wav2vec 2.0 with an adapter for each language in `letters`, whose letters it writes."""
    import torch
    import transformers
    from safetensors.torch import save_file

    folder.mkdir()
    vocabularies = {
        code: {token: n for n, token in enumerate(["<pad>", "<s>", "</s>", "<unk>", "|", *own])}
        for code, own in letters.items()
    }
    (folder / "vocab.json").write_text(json.dumps(vocabularies))
    torch.manual_seed(0)
    for code, vocabulary in reversed(vocabularies.items()):
        config = transformers.Wav2Vec2Config(
            vocab_size=len(vocabulary),
            hidden_size=16,
            num_hidden_layers=1,
            num_attention_heads=2,
            intermediate_size=16,
            conv_dim=[8] * 7,
            num_conv_pos_embeddings=4,
            num_conv_pos_embedding_groups=2,
            do_stable_layer_norm=True,
            feat_extract_norm="layer",
            adapter_attn_dim=4,
            initializer_range=1.0,
        )
        model = transformers.Wav2Vec2ForCTC(config)
        model.lm_head.bias.data[1:4] = -100
        adapter = {name: weights.detach() for name, weights in model._get_adapters().items()}
        save_file(adapter, folder / f"adapter.{code}.safetensors")
    model.save_pretrained(folder)
    transformers.Wav2Vec2CTCTokenizer(folder / "vocab.json", target_lang=code).save_pretrained(folder)
    transformers.Wav2Vec2FeatureExtractor().save_pretrained(folder)
    return folder


@contextmanager
def hub_with(repository, folder, licence):
    """Serve a folder as a repository. Yields the address, and the list of the files that were fetched."""
    fetched = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path, status, headers = self.path.partition("?")[0], 200, {"X-Repo-Commit": COMMIT}
            if path == f"/api/models/{repository}":
                body = json.dumps({"id": repository, "sha": COMMIT, "tags": [f"license:{licence}"]}).encode()
            elif path.startswith(f"/api/models/{repository}/tree/"):
                files = [(file.name, file.stat().st_size) for file in folder.iterdir()]
                body = json.dumps(
                    [{"type": "file", "path": n, "size": s, "oid": n} for n, s in files]
                ).encode()
            elif path.startswith(f"/{repository}/resolve/"):
                body = (folder / path.rpartition("/")[2]).read_bytes()
                headers["ETag"] = f'"{hashlib.sha256(body).hexdigest()}"'
                fetched.extend([path.rpartition("/")[2]] * (self.command == "GET"))
            else:
                body, status, headers = b"{}", 404, {"X-Error-Code": "RepoNotFound"}
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(body)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body * (self.command == "GET"))

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", fetched
        finally:
            server.shutdown()
