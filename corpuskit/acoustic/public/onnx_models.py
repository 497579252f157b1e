"""Models in onnx-asr's layout, on onnxruntime."""

from collections.abc import Sequence

import numpy as np
import onnx_asr
import onnxruntime
import regex
from onnx_asr.asr import _AsrWithCtcDecoding

from corpuskit.acoustic.public.ctc import Posteriors
from corpuskit.acoustic.public.layout import CONFIG, read_json
from corpuskit.acoustic.public.repository import ModelFiles
from corpuskit.acoustic.public.words import Token, close_gaps, join_tokens, spread_tokens
from corpuskit.annotation import Interval
from corpuskit.audio.signal import Audio

_SPECIAL = regex.compile(r"<.+>")


class OnnxModel:
    """onnx-asr shows no posteriors, so this reads its private names, and the extra pins its version."""

    def __init__(self, files: ModelFiles, languages: Sequence[str], threads: int) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = threads, 4
        usable = onnxruntime.get_available_providers()
        providers = [name for name in ("CUDAExecutionProvider", "CPUExecutionProvider") if name in usable]
        self._asr = onnx_asr.load_model(
            read_json(files.name, files.folder / CONFIG)["model_type"],
            files.folder,
            quantization=files.layout.quantization,
            sess_options=options,
            providers=providers,
        ).asr
        self.rate: int = self._asr._get_sample_rate()
        tokens = getattr(self._asr, "_tokens", {})  # of those that can be told a language
        self.offered = [token[2:-2] for token in tokens if regex.fullmatch(r"<\|[a-z]{2,3}\|>", token)]
        self.language = next((code for code in languages if code in self.offered), None)

    def run(self, audio: Audio) -> Posteriors | list[Interval]:
        asr, batch = self._asr, (audio.samples[None], np.array([len(audio.samples)], np.int64))
        if isinstance(asr, _AsrWithCtcDecoding):
            (log_probs,), (frames,) = asr._encode(*asr._preprocessor(*batch))
            tokens = (asr._vocab.get(number, "") for number in range(log_probs.shape[1]))
            texts = [_SPECIAL.sub("", token) for token in tokens]
            return Posteriors.of(log_probs[:frames], texts, asr.window_step * asr._subsampling_factor)
        told = {"language": self.language} if self.language else {}
        (result,) = asr.recognize_batch(*batch, need_logprobs="yes", **told)
        texts = [_SPECIAL.sub("", token) for token in result.tokens or regex.findall(r"\s*\S+", result.text)]
        if result.timestamps is None or result.logprobs is None:
            return join_tokens(spread_tokens(texts, result.logprobs, audio.duration_s))
        step_s = asr.window_step * asr._subsampling_factor  # type: ignore[attr-defined]
        timed = zip(texts, result.timestamps, result.logprobs, strict=True)
        words = join_tokens(Token(text, at_s, at_s + step_s, log_prob) for text, at_s, log_prob in timed)
        return close_gaps(words, audio.duration_s)
