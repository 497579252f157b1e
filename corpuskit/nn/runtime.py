"""onnxruntime, which runs the pretrained networks. Python 3.14 on an older Mac has no wheel of it."""

from importlib.util import find_spec
from typing import Any

from corpuskit.errors import CorpusKitError

IS_INSTALLED = find_spec("onnxruntime") is not None
HOW_TO_INSTALL = "install corpuskit with Python 3.13, for which onnxruntime is made on every system"


def inference_session(model: bytes) -> Any:
    """Load an ONNX model, for threads to share. Each call uses one core, as tasks fill the others."""
    if not IS_INSTALLED:
        raise CorpusKitError(f"This needs onnxruntime, which is not here. To get it, {HOW_TO_INSTALL}.")
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern, options.log_severity_level = False, 3  # each call may have another length
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
