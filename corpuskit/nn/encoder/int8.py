"""The encoder's layers as an ONNX graph, dynamically quantised to eight bits."""

from typing import Any

import numpy as np
from onnx import NodeProto, TensorProto, helper, numpy_helper

from corpuskit.nn.encoder.weights import EPSILON, HEAD_WIDTH, Affine, Weights
from corpuskit.nn.runtime import inference_session

_MICROSOFT = "com.microsoft"  # the domain of onnxruntime's fused operators


class Int8Engine:
    """Runs the encoder on onnxruntime. Threads may share it."""

    def __init__(self, weights: Weights) -> None:
        self._positions = weights.positions.astype(np.float32)
        self._session = inference_session(_encoder_graph(weights, signed=_multiplies_exactly()))

    def __call__(self, log_mel: np.ndarray) -> list[np.ndarray]:
        """Map `log_mel` (frames, mels) to each block's output (frames / 2, width)."""
        padded = np.pad(log_mel, ((1, 1), (0, 0)))
        spliced = np.hstack([padded[:-2], log_mel, padded[2:]])
        positions = self._positions[: (len(log_mel) + 1) // 2]
        outputs = self._session.run(None, {"spliced": spliced[None], "positions": positions})
        return [output[0] for output in outputs]


def _multiplies_exactly() -> bool:
    """Test whether signed products are safe: older x86 processors overflow. Unsigned ones are slower."""
    graph, ones = _Graph(signed=True), np.ones((1, 8, 64), np.float32)
    product = graph.int8_linear("x", Affine(np.ones((64, 64)), np.zeros(64)))
    [result] = inference_session(graph.model(["x"], [product])).run(None, {"x": ones})
    return bool(np.allclose(result, 64, rtol=0.01))


def _unrolled(convolution: Affine) -> Affine:
    """Rewrite a convolution as a linear map of three spliced frames."""
    weight = convolution.weight
    return Affine(weight.transpose(0, 2, 1).reshape(len(weight), -1), convolution.bias)


def _encoder_graph(weights: Weights, *, signed: bool) -> bytes:
    graph, width = _Graph(signed), weights.width
    conv1, conv2 = map(_unrolled, weights.convolutions)
    state = graph.gelu(graph.float_linear("spliced", conv1))
    padded = graph.node("Pad", state, np.array([0, 1, 0, 0, 1, 0], np.int64))
    taps = [graph.slice(padded, tap, end, axis=1, step=2) for tap, end in enumerate((-2, -1, 2**31))]
    state = graph.gelu(graph.int8_linear(graph.node("Concat", *taps, axis=2), conv2))
    state = graph.node("Add", state, "positions")
    outputs: list[str] = []
    for block in weights.blocks:
        # The first attention multiplies rounding errors tenfold.
        project = graph.int8_linear if outputs else graph.float_linear
        packed = project(graph.layer_norm(state, block.attention_norm), block.qkv)
        qkv = [graph.slice(packed, first, first + width, axis=2) for first in range(0, 3 * width, width)]
        attended = graph.node("MultiHeadAttention", *qkv, domain=_MICROSOFT, num_heads=width // HEAD_WIDTH)
        state = graph.node("Add", state, graph.int8_linear(attended, block.out_proj))
        hidden = graph.gelu(graph.int8_linear(graph.layer_norm(state, block.mlp_norm), block.fc1))
        state = graph.node("Add", state, graph.int8_linear_by_frame(hidden, block.fc2))
        outputs.append(state)
    return graph.model(["spliced", "positions"], outputs)


class _Graph:
    """An ONNX graph in the making. Each method adds nodes, and returns the name of their output."""

    def __init__(self, signed: bool) -> None:
        self._signed = signed
        self._nodes: list[NodeProto] = []
        self._constants: list[TensorProto] = []

    def node(self, operator: str, *inputs: str | np.ndarray, domain: str = "", **attributes: Any) -> str:
        names = [one if isinstance(one, str) else self._constant(one) for one in inputs]
        output = f"node{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, names, [output], domain=domain, **attributes))
        return output

    def gelu(self, frames: str) -> str:
        return self.node("Gelu", frames, domain=_MICROSOFT)

    def slice(self, frames: str, start: int, end: int, *, axis: int, step: int = 1) -> str:
        return self.node("Slice", frames, *np.array([[start], [end], [axis], [step]], np.int64))

    def layer_norm(self, frames: str, part: Affine) -> str:
        gain, bias = (one.astype(np.float32) for one in part)
        return self.node("LayerNormalization", frames, gain, bias, epsilon=EPSILON)

    def float_linear(self, frames: str, part: Affine) -> str:
        weight, bias = (one.astype(np.float32) for one in part)
        return self.node("Add", self.node("MatMul", frames, weight.T), bias)

    def int8_linear(self, frames: str, part: Affine) -> str:
        weight, bias = (one.astype(np.float32) for one in part)
        scale = np.maximum(np.abs(weight).max(axis=1), np.float32(1e-12)) / 127
        levels: np.ndarray = np.rint(weight / scale[:, None]).astype(np.int8).T
        zero: np.ndarray = np.zeros(len(scale), np.int8)
        if not self._signed:
            levels, zero = (one.view(np.uint8) ^ np.uint8(128) for one in (levels, zero))
        return self.node("DynamicQuantizeMatMul", frames, levels, scale, zero, bias, domain=_MICROSOFT)

    def int8_linear_by_frame(self, frames: str, part: Affine) -> str:
        """Scale each frame by its peak first, as a few are so large that the others would round to zero."""
        peaks = self.node("ReduceMax", frames, np.array([2], np.int64))
        peaks = self.node("Max", peaks, np.array(0.2, np.float32))
        scaled = self.node("Mul", frames, self.node("Reciprocal", peaks))
        product = self.int8_linear(scaled, part._replace(bias=np.zeros_like(part.bias)))
        return self.node("Add", self.node("Mul", product, peaks), part.bias.astype(np.float32))

    def model(self, inputs: list[str], outputs: list[str]) -> bytes:
        sources, results = (
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in names]
            for names in (inputs, outputs)
        )
        graph = helper.make_graph(self._nodes, "encoder", sources, results)
        opsets = [helper.make_opsetid("", 18), helper.make_opsetid(_MICROSOFT, 1)]
        model = helper.make_model(graph, opset_imports=opsets, ir_version=8)
        model.graph.initializer.extend(self._constants)  # last, as each step above copies what it is given
        return model.SerializeToString()

    def _constant(self, array: np.ndarray) -> str:
        self._constants.append(numpy_helper.from_array(array, f"constant{len(self._constants)}"))
        return self._constants[-1].name
