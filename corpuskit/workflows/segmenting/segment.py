"""Tiers from sound alone, for recordings with or without a transcript."""

import dataclasses
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from corpuskit import progress
from corpuskit.annotation import TIER_ORDER, Tier
from corpuskit.audio.decode import stream_audio
from corpuskit.audio.denoise import denoise_blocks
from corpuskit.batches import batches
from corpuskit.errors import InputError, UsageError
from corpuskit.nn.encoder.loading import is_missed
from corpuskit.nn.encoder.model import HOW_TO_GET
from corpuskit.parallel import Workers
from corpuskit.segment.learned import model as learning
from corpuskit.segment.learned.detector import wants_encoder
from corpuskit.segment.learned.encoded import usable_encoder
from corpuskit.segment.learned.features import RATE
from corpuskit.segment.learned.model import Learned
from corpuskit.segment.pipeline import Step, find_tiers, plan
from corpuskit.segment.registry import (
    DEFAULT_METHODS,
    BrokenMethodError,
    get_method,
    is_built_in,
    method_names,
)
from corpuskit.store.annotations import current_annotation, references
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.models import StoredModel, learned_from, newest_model
from corpuskit.store.recordings import Recording, Selection, count_recordings, intact, select_recordings
from corpuskit.store.runs import Run, fingerprint, finished, open_run, save_result
from corpuskit.store.tiers import list_tiers
from corpuskit.workflows.report import Notice, Report
from corpuskit.workflows.segmenting.lines import common_channel

_BATCH = 200
_SAVE_EVERY_S = 5.0


@dataclass
class SegmentReport(Report):
    """`methods` and `units` go by tier. `corrected` recordings needed nothing, since `learn` had them."""

    run: str
    methods: dict[str, str]
    model: str | None = None
    segmented: int = 0
    duration_s: float = 0.0
    up_to_date: int = 0
    corrected: int = 0
    units: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class MethodInfo:
    """`settings` holds the defaults for each tier that the method serves."""

    name: str
    summary: str
    default_for: list[str]
    settings: dict[str, dict[str, Any]]
    presets: dict[str, dict[str, Any]]
    tunable: list[str]


@dataclass
class MethodList(Report):
    methods: list[MethodInfo] = field(default_factory=list)


class _Task(NamedTuple):
    path: Path
    duration_s: float
    within: Tier | None
    channel: int | None

    @property
    def input_key(self) -> str:
        key = fingerprint([unit[:2] for unit in self.within.units]) if self.within else ""
        return f"{key} channel {self.channel}" if self.channel else key


def segment_recordings(
    corpus: CorpusLike,
    *,
    tiers: str | Sequence[str] | None = None,
    method: str | Sequence[str] | None = None,
    preset: str | None = None,
    settings: Mapping[str, Any] | None = None,
    denoise: bool = False,
    within: str | None = None,
    untranscribed: bool = False,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    jobs: int | None = None,
) -> SegmentReport:
    """Find `tiers` (all four, or those that `method` serves), each nested in the one above.

    What `learn` has learned is used unless a `preset` is named. `within` names a tier that the recordings
    already have, such as corrected words, to work inside.
    """
    with open_corpus(corpus) as store, store.hold("corpuskit segment"):
        model, learned = (None, Learned()) if preset else load_learned(store)
        steps = plan(
            _listed(tiers), _listed(method), preset, settings, learned=learned, enclosed=bool(within)
        )
        if within and within not in TIER_ORDER[: TIER_ORDER.index(steps[0].tier)]:
            raise UsageError(f"--within must name a tier above {steps[0].tier}, in {' > '.join(TIER_ORDER)}.")
        model = model if any(step.learned for step in steps) else None
        selection = Selection(split, speaker, recordings, transcribed=False if untranscribed else None)
        total = count_recordings(store, selection)
        methods = {step.tier: step.method.name for step in steps if step.wanted}
        options = {"preset": preset, "denoise": denoise, "within": within}
        wanted = any(wants_encoder(step.settings) for step in steps)
        has_encoder = wanted and usable_encoder() is not None
        run = open_run(
            store,
            kind="segment",
            method="+".join(dict.fromkeys(methods.values())),
            settings={"steps": [_described(step) for step in steps], "encoder": has_encoder, **options},
            model=model,
            name=_run_name(steps, settings or {}, **options),
        )
        report = SegmentReport(
            run.name, methods, model.name if model else None, units=dict.fromkeys(methods, 0)
        )
        chosen = progress.track(select_recordings(store, selection), "Segmenting", total)
        _Segmenter(store, run, steps, report, denoise, within, Workers(jobs)).do(chosen)
    if wanted and not has_encoder and report.segmented and is_missed():
        report.warn(
            "encoder",
            "it is not installed, and words and syllables are found far better with it. "
            f"To get it, {HOW_TO_GET}.",
        )
    return report


def list_methods() -> MethodList:
    """Every registered method with its settings. One that cannot be loaded is a warning."""
    report = MethodList()
    for name in method_names():
        try:
            method = get_method(name)
        except BrokenMethodError as error:
            report.warn(name, str(error))
            continue
        defaults, presets = (
            {key: _flat(value) for key, value in group.items()} for group in (method.defaults, method.presets)
        )
        default_for = [tier for tier in TIER_ORDER if DEFAULT_METHODS[tier] == name]
        report.methods.append(
            MethodInfo(name, method.summary, default_for, defaults, presets, list(method.tunable))
        )
    return report


def load_learned(store: Corpus) -> tuple[StoredModel | None, Learned]:
    model = newest_model(store, learning.KIND)
    try:
        return model, Learned.load(model.path) if model else Learned()
    except InputError as error:
        remedy = "Run `corpuskit learn` again, or do without it by `--preset default`."
        raise InputError(error.source, error.cause, remedy) from error


@dataclass
class _Segmenter:
    store: Corpus
    run: Run
    steps: list[Step]
    report: SegmentReport
    denoise: bool
    within: str | None
    workers: Workers
    hidden: int = 0

    def do(self, recordings: Iterable[Recording]) -> None:
        work = partial(_segment_file, steps=self.steps, denoise=self.denoise)
        apart = not all(is_built_in(step.method.name) for step in self.steps)  # may not be thread-safe
        for batch in batches(self._left_to_do(recordings), _BATCH):
            results = self.workers.map(work, [task for _, task in batch], processes=apart)
            unsaved, saved_at = [], time.monotonic()
            seconds = sum(task.duration_s for _, task in batch)
            with progress.task("Listening", seconds) as advance:
                for (recording, task), result in zip(batch, results, strict=True):
                    advance(task.duration_s)
                    if isinstance(result, Notice):
                        self.report.problems.append(Notice(recording.name, result.message))
                    else:
                        unsaved.append((recording, task, result))
                    if time.monotonic() - saved_at > _SAVE_EVERY_S:
                        self._save(unsaved)
                        unsaved, saved_at = [], time.monotonic()
            self._save(unsaved)
        if self.hidden:
            self.report.warn(
                self.run.name,
                f"`export` now shows these numbered tiers in place of aligned ones, for {self.hidden} of the "
                "recordings. Run `corpuskit align` to bring those back; --untranscribed leaves them alone.",
            )

    def _left_to_do(self, recordings: Iterable[Recording]) -> Iterator[tuple[Recording, _Task]]:
        done, taught_by = finished(self.store, self.run), learned_from(self.store, self.run.model_id)
        for recording in intact(self.store, recordings, self.report.fail):
            outer = current_annotation(self.store, recording).get(self.within) if self.within else None
            channel = common_channel(dict(recording.speaker_channels))
            task = _Task(recording.path, recording.duration_s, outer, channel)
            if self.within and outer is None:
                message = f"has no tier {self.within!r}. Make or import one first, or leave out --within."
                self.report.problems.append(Notice(recording.name, message))
            elif done.get(recording.id) == task.input_key:
                self.report.up_to_date += 1
            elif recording.id in taught_by and self._is_corrected(recording):
                self.report.corrected += 1
            else:
                yield recording, task

    def _is_corrected(self, recording: Recording) -> bool:
        corrected = references(self.store, recording)
        return all(tier in corrected and corrected[tier].checked is None for tier in self.report.methods)

    def _save(self, results: list[tuple[Recording, _Task, list[Tier]]]) -> None:
        with self.store.writing():
            for recording, task, tiers in results:
                save_result(self.store, self.run, recording.id, tiers, input_key=task.input_key)
                self.report.segmented += 1
                self.report.duration_s += recording.duration_s
                for tier in tiers:
                    self.report.units[tier.name] += len(tier.units)
                if not tiers[0].units:
                    self.report.warn(
                        recording.name, f"{self.report.methods[tiers[0].name]} found no {tiers[0].name}."
                    )
                if recording.text:
                    entries = list_tiers(self.store, recording.id)
                    self.hidden += any(
                        e.run_kind == "align" and e.name in self.report.methods for e in entries
                    )


def _segment_file(task: _Task, steps: list[Step], denoise: bool) -> list[Tier] | Notice:
    try:
        blocks = stream_audio(task.path, rate=RATE, channel=task.channel)
        return find_tiers(
            denoise_blocks(blocks) if denoise else blocks, steps, task.within, end_s=task.duration_s
        )
    except InputError as error:
        return Notice(str(task.path), f"its audio ({error.place}) {error.advice}")
    except Exception as error:
        if not (plug_ins := [step.method.name for step in steps if not is_built_in(step.method.name)]):
            raise
        cause = f"method {plug_ins[-1]!r} failed with {type(error).__name__}: {error}"
        return Notice(str(task.path), f"{cause}. Tell its authors, or choose another method.")


def _listed(names: str | Sequence[str] | None) -> list[str]:
    names = [names] if isinstance(names, str) else names or []
    return [name.strip() for group in names for name in group.split(",")]


def _described(step: Step) -> dict[str, Any]:
    return {
        "tier": step.tier,
        "method": step.method.name,
        "wanted": step.wanted,
        "settings": _flat(step.settings),
    }


def _flat(settings: Any, prefix: str = "") -> dict[str, Any]:
    """Each setting as `--set` takes it."""
    flat: dict[str, Any] = {}
    for name in (setting.name for setting in dataclasses.fields(settings)):
        value = getattr(settings, name)
        if dataclasses.is_dataclass(value):
            flat |= _flat(value, f"{prefix}{name}.")
        elif isinstance(value, tuple):
            flat[prefix + name] = ",".join(map(str, value))
        else:
            flat[prefix + name] = value if isinstance(value, int | float | None) else str(value)
    return flat


def _run_name(steps: list[Step], changes: Mapping[str, Any], preset: Any, denoise: Any, within: Any) -> str:
    """Name a run so that a table tells it from others, as in `ste-zcr-words-published`."""
    wanted = [step for step in steps if step.wanted]
    tiers = [step.tier for step in wanted]
    parts = [
        "+".join(dict.fromkeys(step.method.name for step in wanted)),
        "+".join(tiers) if set(tiers) != {tier for step in wanted for tier in step.method.tiers} else None,
        f"in-{within}" if within else None,
        preset,
        "learned" if any(step.learned for step in steps) else None,
        "denoised" if denoise else None,
        *(f"{key}={value}" for key, value in list(changes.items())[:2]),
    ]
    return "-".join(filter(None, parts))
