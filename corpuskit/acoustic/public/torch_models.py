"""CTC and encoder-decoder models that transformers loads, on a GPU where there is one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import torch
import transformers
from transformers.models.whisper.tokenization_whisper import LANGUAGES, TO_LANGUAGE_CODE

from corpuskit.acoustic.public.attention import token_times, without_loop
from corpuskit.acoustic.public.ctc import Posteriors
from corpuskit.acoustic.public.layout import OTHER_MODEL
from corpuskit.acoustic.public.repository import ModelFiles
from corpuskit.acoustic.public.words import Token, join_tokens, spread_tokens
from corpuskit.annotation import Interval
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError
from corpuskit.segment.stretches import cut_at_pauses

_NO_CODE: dict[str, Any] = {"trust_remote_code": False, "local_files_only": True}
_ONLY_FOR_TRAINING = "masked_spec_embed"
_TOKENS_A_SECOND = 45  # fast Devanagari takes about 30 of Whisper's
_SHORTEST_HALVED_S = 6.0
_MULTILINGUAL_TOKENS = 51865  # the Whispers for English alone have one fewer


@contextmanager
def _quietly() -> Iterator[None]:
    """Hold back the library's advice to programmers. What matters in it is checked here."""
    logging = transformers.logging
    verbosity, has_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity(logging.CRITICAL)
    logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if has_bars:
            logging.enable_progress_bar()


def _device() -> str:
    return "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"


class _TorchModel(ABC):
    def __init__(self, files: ModelFiles, auto_class: Any, threads: int) -> None:
        folder, adapter = str(files.folder), files.layout.adapter
        self._threads = threads
        with _quietly():
            self._extractor = transformers.AutoFeatureExtractor.from_pretrained(folder, **_NO_CODE)
            self._tokenizer: Any = transformers.AutoTokenizer.from_pretrained(
                folder, **_NO_CODE, **({"target_lang": adapter} if adapter else {})
            )
            # A configuration could name attention kernels to fetch, and only "eager" shows its weights.
            self._model, loaded = auto_class.from_pretrained(
                folder,
                **_NO_CODE,
                attn_implementation="eager",
                weights_only=True,
                dtype=torch.float32,
                output_loading_info=True,
            )
            if missing := sorted(key for key in loaded["missing_keys"] if _ONLY_FOR_TRAINING not in key):
                raise InputError(files.name, f"has no trained weights for {missing[0]}", OTHER_MODEL)
            if any(file.startswith(f"adapter.{adapter}.") for file in files.layout.files):
                self._model.load_adapter(adapter, local_files_only=True)
        try:
            self._model.to(_device()).eval()
        except torch.OutOfMemoryError:
            self._model.to("cpu").eval()
        self.rate: int = self._extractor.sampling_rate

    def run(self, audio: Audio) -> Posteriors | list[Interval]:
        """Run the model. A GPU may hold its weights and have no room to work: then the CPU takes over."""
        with suppress(torch.OutOfMemoryError):
            return self._run(audio)
        self._model.to("cpu")
        return self._run(audio)

    @abstractmethod
    def _run(self, audio: Audio) -> Posteriors | list[Interval]: ...

    @contextmanager
    def _inputs(self, audio: Audio) -> Iterator[Any]:
        torch.set_num_threads(self._threads)
        with _quietly(), torch.inference_mode():
            inputs = self._extractor(audio.samples, sampling_rate=self.rate, return_tensors="pt")
            yield inputs.to(self._model.device)


class CtcModel(_TorchModel):
    def __init__(self, files: ModelFiles, threads: int) -> None:
        super().__init__(files, transformers.AutoModelForCTC, threads)
        self.offered: list[str] = []
        self.language = files.layout.adapter
        self._tokens = [self._text_of(number) for number in range(self._model.config.vocab_size)]

    def _text_of(self, number: int) -> str:
        tokenizer = self._tokenizer
        token = tokenizer.convert_ids_to_tokens(number) if number < len(tokenizer) else None
        delimiter = getattr(tokenizer, "word_delimiter_token", None)
        if token is not None and token == delimiter:
            return " "
        if not token or (len(token) > 2 and token[0] + token[-1] in ("<>", "[]")):
            return ""
        if token in (tokenizer.pad_token, tokenizer.unk_token) or number == self._model.config.pad_token_id:
            return ""
        # After another token, a piece keeps the space with which it begins a word.
        return token if delimiter else tokenizer.convert_tokens_to_string(["a", token])[1:]

    def _run(self, audio: Audio) -> Posteriors:
        with self._inputs(audio) as inputs:
            logits = self._model(**inputs).logits[0].cpu().numpy()
        return Posteriors.of(logits, self._tokens, audio.duration_s / len(logits))


class Seq2SeqModel(_TorchModel):
    def __init__(self, files: ModelFiles, languages: Sequence[str], insists: bool, threads: int) -> None:
        """Unless the user `insists`, a fine-tune is told the language under which it was trained."""
        super().__init__(files, transformers.AutoModelForSpeechSeq2Seq, threads)
        config, self._is_whisper = self._model.generation_config, self._model.config.model_type == "whisper"
        if self._is_whisper and not getattr(config, "lang_to_id", None):
            self._name_languages(config)
        codes = getattr(config, "lang_to_id" if self._is_whisper else "text_decoder_lang_to_code_id", None)
        self.offered = [code.strip("<|>") for code in codes or ()]
        self.language = next((code for code in languages if code in self.offered), None)
        if self._is_whisper and self.offered and not insists:
            own = str(getattr(config, "language", None) or "").strip("<|>").lower()
            self.language = TO_LANGUAGE_CODE.get(own, own) or self.language
        self._options: dict[str, Any] = {"num_beams": 1, "do_sample": False, "return_dict_in_generate": True}
        if self._is_whisper:
            self._options |= {"return_timestamps": False, "force_unique_generate_call": True}
            self._options |= {"language": self.language, "task": "transcribe"} if self.offered else {}
        elif self.offered:
            if self.language is None:
                remedy = f"Name one of {' '.join(self.offered)} with --set language=CODE."
                raise InputError(files.name, f"does not write the language {languages[0]!r}", remedy)
            self._options["tgt_lang"] = self.language
        self._special = {*self._tokenizer.all_special_ids, *self._tokenizer.added_tokens_decoder}
        self._special -= {n for n, t in self._tokenizer.added_tokens_decoder.items() if t.content[:1] != "<"}

    def _name_languages(self, config: Any) -> None:
        """Early fine-tunes do not list their languages, and would be left to write English."""
        if self._model.config.vocab_size >= _MULTILINGUAL_TOKENS:
            ids = self._tokenizer.get_vocab()
            config.lang_to_id = {token: ids[token] for code in LANGUAGES if (token := f"<|{code}|>") in ids}
            config.task_to_id = {"transcribe": ids["<|transcribe|>"]}
            config.no_timestamps_token_id = ids["<|notimestamps|>"]
            config.is_multilingual, config.forced_decoder_ids, config._from_model_config = True, None, False

    def _run(self, audio: Audio) -> list[Interval]:
        """A text that has no end was too long for the decoder, or is a loop: then each half is tried."""
        room = getattr(self._model.config, "max_target_positions", 448) - 8
        limit = min(room, 8 + round(_TOKENS_A_SECOND * audio.duration_s))
        with self._inputs(audio) as inputs:
            encoded = self._model.get_encoder()(**inputs)
            given = {"encoder_outputs": encoded} if self._is_whisper else inputs
            ids = self._model.generate(**given, **self._options, max_new_tokens=limit).sequences[0].tolist()
            if ids[-1] in np.ravel(self._model.generation_config.eos_token_id):
                return self._timed(ids, encoded, audio.duration_s)
            if audio.duration_s < _SHORTEST_HALVED_S:
                return self._timed([*without_loop(ids), ids[0]], encoded, audio.duration_s)
        return [
            word._replace(start=start_s + word.start, end=start_s + word.end)
            for start_s, end_s in cut_at_pauses(audio, 0.6 * audio.duration_s)
            for word in self._run(audio.cut(start_s, end_s))
        ]

    def _timed(self, ids: list[int], encoded: Any, end_s: float) -> list[Interval]:
        """One more pass of the decoder gives each token's probability, and what it attended to."""
        places = [place for place in range(1, len(ids) - 1) if ids[place] not in self._special]
        if not places:
            return []
        sequence = torch.tensor([ids[:-1]], device=self._model.device)
        output = self._model(encoder_outputs=encoded, decoder_input_ids=sequence, output_attentions=True)
        rows, written = [place - 1 for place in places], [ids[place] for place in places]
        log_probs = output.logits[0, rows].log_softmax(-1)[range(len(rows)), written].tolist()
        texts = self._pieces(written)
        if not (layers := output.cross_attentions):
            return join_tokens(spread_tokens(texts, log_probs, end_s))
        heads = getattr(self._model.generation_config, "alignment_heads", None) or []
        # A distilled model may name the heads of its teacher.
        if not heads or any(layer >= len(layers) or head >= layers[0].shape[1] for layer, head in heads):
            heads = [(n, h) for n in range(len(layers) // 2, len(layers)) for h in range(layers[n].shape[1])]
        frames = layers[0].shape[-1]
        if self._is_whisper:  # it pads the audio to a fixed length
            frames = max(1, round(frames * end_s / self._extractor.chunk_length))
        attention = torch.stack([layers[n][0, h, [*rows, places[-1]], :frames] for n, h in heads])
        edges = token_times(attention.cpu().numpy(), end_s / frames)
        return join_tokens(map(Token, texts, edges, edges[1:], log_probs))

    def _pieces(self, ids: list[int]) -> list[str]:
        """The text that each token adds. A letter made of several tokens comes with its last."""
        pieces, done = [], 0
        for count in range(1, len(ids) + 1):
            text = self._tokenizer.decode(ids[:count], clean_up_tokenization_spaces=False).rstrip("\ufffd")
            pieces.append(text[done:].replace("\ufffd", ""))
            done = max(done, len(text))
        return pieces
