"""A tiny Whisper encoder with random weights, under Hugging Face's names; and any as CTranslate2 has it."""

import json

import numpy as np
import pytest


def random_whisper(seed=0, width=64, depth=3, bands=128):
    layer = {f"self_attn.{part}_proj": (width, width) for part in ("q", "k", "v", "out")}
    layer |= {"self_attn_layer_norm": (width,), "final_layer_norm": (width,)}
    layer |= {"fc1": (4 * width, width), "fc2": (width, 4 * width)}
    shapes = {"conv1": (width, bands, 3), "conv2": (width, width, 3), "embed_positions": (1500, width)}
    shapes |= {f"layers.{index}.{name}": shape for index in range(depth) for name, shape in layer.items()}
    shapes["layer_norm"] = (width,)
    random, tensors = np.random.default_rng(seed), {}
    for name, shape in shapes.items():
        tensors[f"{name}.weight"] = random.normal(len(shape) == 1, 0.1, shape)
        if not name.endswith(("k_proj", "embed_positions")):
            tensors[f"{name}.bias"] = random.normal(0, 0.1, shape[0])
    return {f"model.encoder.{name}": value.astype(np.float32) for name, value in tensors.items()}


def save_for_ctranslate2(tensors, folder):
    """CTranslate2's own writer stores the encoder, under its converter's names, with a dummy decoder."""
    specs = pytest.importorskip("ctranslate2.specs")
    named = {name.removeprefix("model.encoder."): value for name, value in tensors.items()}
    width = len(named["conv1.bias"])
    depth = sum(name.startswith("layers.") and name.endswith("fc1.bias") for name in named)

    def both(*names):
        return [
            np.concatenate([named.get(f"{name}.{part}", np.zeros(width, np.float32)) for name in names])
            for part in ("weight", "bias")
        ]

    spec = specs.WhisperSpec(depth, width // 64, 1, 1)
    encoder, decoder = spec.encoder, spec.decoder
    encoder.position_encodings.encodings = named["embed_positions.weight"]
    encoder.layer_norm.gamma, encoder.layer_norm.beta = both("layer_norm")
    encoder.conv1.weight, encoder.conv1.bias = both("conv1")
    encoder.conv2.weight, encoder.conv2.bias = both("conv2")
    for index, layer in enumerate(encoder.layer):
        attention, ffn, at = layer.self_attention, layer.ffn, f"layers.{index}"
        attention.layer_norm.gamma, attention.layer_norm.beta = both(f"{at}.self_attn_layer_norm")
        attend, merge = attention.linear
        attend.weight, attend.bias = both(*(f"{at}.self_attn.{part}_proj" for part in "qkv"))
        merge.weight, merge.bias = both(f"{at}.self_attn.out_proj")
        ffn.layer_norm.gamma, ffn.layer_norm.beta = both(f"{at}.final_layer_norm")
        ffn.linear_0.weight, ffn.linear_0.bias = both(f"{at}.fc1")
        ffn.linear_1.weight, ffn.linear_1.bias = both(f"{at}.fc2")
    ones, [idle] = np.ones((1, width), np.float32), decoder.layer
    decoder.embeddings.weight = decoder.projection.weight = decoder.position_encodings.encodings = ones
    for linear in (*idle.self_attention.linear, *idle.attention.linear, idle.ffn.linear_0, idle.ffn.linear_1):
        linear.weight = ones
    for part in (decoder, idle.self_attention, idle.attention, idle.ffn):
        part.layer_norm.gamma = part.layer_norm.beta = ones[0]
    specs.LayerSpec.validate(spec)
    spec.optimize("float32")
    spec._serialize(folder / "model.bin")
    (folder / "config.json").write_text("{}", "utf-8")
    (folder / "vocabulary.json").write_text(json.dumps(["<|endoftext|>"]), "utf-8")
