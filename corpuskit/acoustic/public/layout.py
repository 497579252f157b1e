"""Which of a repository's files a recogniser needs, and which library runs them."""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from corpuskit.errors import CorpusKitError, InputError
from corpuskit.settings import suggest

CONFIG = "config.json"
TRANSFORMERS, ONNX = "transformers", "onnx-asr"
CTC, SEQ2SEQ = "ctc", "seq2seq"  # a transducer counts as the latter: it too does its own search
OTHER_MODEL = "Name a CTC or Whisper-style model for transformers, or one in onnx-asr's layout."
_WEIGHTS = ("model.safetensors", "pytorch_model.bin")
_BESIDE_WEIGHTS = ("*config.json", "*token*.json", "vocab.*", "merges.txt", "normalizer.json", "*.model")
_EXTRAS = {"hub": ("torch", "transformers"), "onnx-asr": ("onnx_asr", "onnxruntime")}

Fetch = Callable[[str], Path]


@dataclass(frozen=True)
class Layout:
    """The weights come last in `files`. `adapter` is the language of an MMS model."""

    library: str
    kind: str
    files: tuple[str, ...]
    adapter: str | None = None
    quantization: str | None = None


def require_extra(extra: str, model: str) -> None:
    if missing := [module for module in _EXTRAS[extra] if find_spec(module) is None]:
        remedy = f'In corpuskit\'s folder, run: pip install ".[{extra}]"'
        raise CorpusKitError(f"{model} needs {' and '.join(missing)}, of the extra `{extra}`. {remedy}")


def choose_layout(
    name: str, listing: Collection[str], fetch: Fetch, languages: Sequence[str], quantization: str | None
) -> Layout:
    """Pick from the `listing`: never code, and one copy of the weights. `fetch` is asked for small files."""
    if CONFIG not in listing:
        raise InputError(name, f"has no {CONFIG}", OTHER_MODEL)
    config = read_json(name, fetch(CONFIG))
    for weights in _WEIGHTS:
        if weights in listing:
            return _for_transformers(name, listing, fetch, config, [weights], languages)
        if (index := f"{weights}.index.json") in listing:
            shards = sorted(set(map(str, read_json(name, fetch(index)).get("weight_map", {}).values())))
            return _for_transformers(name, listing, fetch, config, [index, *shards], languages)
    if "auto_map" in config:
        raise _needs_its_code(name)
    if any(file.endswith(".onnx") for file in listing):
        return _for_onnx(name, listing, config, quantization)
    raise InputError(name, f"has no weights: no {', '.join(_WEIGHTS)} or .onnx file", OTHER_MODEL)


def _needs_its_code(name: str) -> InputError:
    return InputError(name, "needs its own Python code, which corpuskit never runs", OTHER_MODEL)


def read_json(name: str, path: Path) -> dict[str, Any]:
    try:
        return {**json.loads(path.read_bytes())}
    except (ValueError, TypeError) as error:
        raise InputError(name, f"has a damaged {path.name}", "Fetch the model again.") from error


def _for_transformers(
    name: str,
    listing: Collection[str],
    fetch: Fetch,
    config: dict[str, Any],
    weights: list[str],
    languages: Sequence[str],
) -> Layout:
    require_extra("hub", name)
    if (kind := _kind_in_transformers(config)) is None:
        if "auto_map" in config:
            raise _needs_its_code(name)
        what = ", ".join(map(str, config.get("architectures") or [config.get("model_type", "unnamed")]))
        raise InputError(name, f"is not a speech recogniser that corpuskit can run ({what})", OTHER_MODEL)
    files = [f for f in sorted(listing) if "/" not in f and any(fnmatch(f, p) for p in _BESIDE_WEIGHTS)]
    if not any(file in ("tokenizer.json", "vocab.json") or file.endswith(".model") for file in files):
        remedy = (
            "Put its files into a folder, with the tokenizer's files of the model that it was tuned from."
        )
        raise InputError(name, "has no tokenizer", remedy)
    adapter = None
    if config.get("adapter_attn_dim") and "vocab.json" in listing:
        vocabularies = read_json(name, fetch("vocab.json"))
        if offered := [code for code, letters in vocabularies.items() if isinstance(letters, dict)]:
            adapter = offered[0] if len(offered) == 1 else _choose_adapter(name, offered, languages)
            own = [f for end in ("safetensors", "bin") if (f := f"adapter.{adapter}.{end}") in listing]
            # A fine-tune for one language has its adapter among its weights.
            files += own[:1] or ([f"adapter.{adapter}.safetensors"] if offered[1:] else [])
    if missing := [file for file in files + weights if file not in listing]:
        raise InputError(name, f"lacks {missing[0]}", "Fetch the model again, with all its files.")
    return Layout(TRANSFORMERS, kind, (*files, *weights), adapter)


def _kind_in_transformers(config: dict[str, Any]) -> str | None:
    """An encoder that was only pretrained, as XLS-R itself, writes no text, and so has no kind."""
    from transformers.models.auto import modeling_auto as auto

    family, names = str(config.get("model_type")), config.get("architectures") or []
    if family in auto.MODEL_FOR_CTC_MAPPING_NAMES and all(str(name).endswith("CTC") for name in names):
        return CTC
    is_listed = family in auto.MODEL_FOR_SPEECH_SEQ_2_SEQ_MAPPING_NAMES
    return SEQ2SEQ if is_listed and config.get("is_encoder_decoder") else None


def _choose_adapter(name: str, offered: Sequence[str], languages: Sequence[str]) -> str:
    if found := next((code for code in languages if code in offered), None):
        return found
    variants = [code for code in offered if code.partition("-")[0] in languages]
    if len(variants) == 1:
        return variants[0]
    hint = f"It has {', '.join(variants)}." if variants else suggest(languages[0], offered)
    remedy = f"Name one by its ISO 639-3 code, with --set language=CODE. {hint}"
    raise InputError(name, f"has no adapter for the language {languages[0]!r}", remedy)


def _for_onnx(name: str, listing: Collection[str], config: dict[str, Any], wanted: str | None) -> Layout:
    """Full precision, unless a quantization is `wanted` or there is nothing else."""
    require_extra("onnx-asr", name)
    from onnx_asr.asr import _AsrWithCtcDecoding
    from onnx_asr.loader import create_asr_resolver
    from onnx_asr.utils import ModelLoadingError

    family = str(config.get("model_type", ""))
    try:
        model_class = create_asr_resolver(family.replace("/", " "), Path(), offline=True).model_type
    except ModelLoadingError:
        raise InputError(name, f"is of the type {family!r}, which onnx-asr lacks", OTHER_MODEL) from None
    kind = CTC if issubclass(model_class, _AsrWithCtcDecoding) else SEQ2SEQ
    for quantization in [wanted] if wanted else [None, "int8"]:
        patterns = [p.removeprefix("**/") for p in model_class._get_model_files(quantization).values()]
        found = [[f for f in listing if fnmatch(f, p) or fnmatch(f, f"*/{p}")] for p in patterns]
        if all(found):
            graphs = sorted((file for files in found for file in files), key=lambda f: f.endswith(".onnx"))
            tensors = [f for f in sorted(listing) if any(fnmatch(f, f"{graph}?data") for graph in graphs)]
            return Layout(ONNX, kind, (CONFIG, *tensors, *graphs), quantization=quantization)
    lacking = model_class._get_model_files(wanted).values()
    raise InputError(name, f"lacks some of {', '.join(lacking).replace('?', '.')}", OTHER_MODEL)
