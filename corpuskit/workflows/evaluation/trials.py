"""Letting the recognisers that a corpus has listen to a sample of its checked lines."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from corpuskit.errors import CorpusKitError
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import StoredModel, list_models
from corpuskit.store.runs import fingerprint
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.evaluation.attempts import Attempts, LineKey
from corpuskit.workflows.recipes.split import is_held_out
from corpuskit.workflows.recognition.choosing import choose_recognizer
from corpuskit.workflows.recognition.drafting import recognize_lines
from corpuskit.workflows.recognition.exposure import Exposure
from corpuskit.workflows.recognition.loading import automatic_language_model, fixed_model
from corpuskit.workflows.recognition.models import RECOGNIZER, WORD_MODELS
from corpuskit.workflows.recognition.provenance import TrainedOn, trained_on
from corpuskit.workflows.recognition.ready import NAME as READY
from corpuskit.workflows.recognition.ready import find_ready, why_no_encoder
from corpuskit.workflows.recognition.remembered import note_use, public_models, public_name
from corpuskit.workflows.report import Report

SAMPLE_S = 600.0
_ENOUGH_S = 60.0  # of lines that none was trained on, for the sample to have no others


def try_recognizers(
    store: Corpus,
    pronouncer: Pronouncer,
    attempts: Attempts,
    named: Sequence[str],
    workers: Workers,
    report: Report,
) -> None:
    """Add the missing attempts of the corpus's recognisers, and of those `named`. No draft changes."""
    own = {name: trained_on(store, stored) for name, stored in _own_models(store, named).items()}
    ready = find_ready(pronouncer.language)
    aliases = {READY: ready.name} if ready else {}
    asked = [name if name in own else public_name(name) or aliases.get(name, name) for name in named]
    others = [*([ready.name] if ready and not why_no_encoder() else []), *public_models(store)]
    sample = _sample(attempts, list(own.values()))
    for name in dict.fromkeys([*own, *others, *asked]):
        seen = {key for key in sample if name in own and own[name].includes(*attempts.line(key))}
        attempts.exposed[name] |= seen
        if missing := sample - seen - attempts.fair[name].keys():
            try:
                _decode(store, pronouncer, attempts, name, missing, workers, report, is_asked=name in asked)
            except CorpusKitError as error:
                if name in asked:
                    raise
                report.warn(name, f"was not tried. {error}")


def _own_models(store: Corpus, named: Sequence[str]) -> dict[str, StoredModel]:
    """List the newest model of each name, such as recognizer-3 of recognizer, and any that is `named`."""
    present = [one for one in list_models(store, RECOGNIZER, WORD_MODELS) if one.path.is_file()]
    newest = {re.sub(r"-\d+$", "", one.name): one for one in present}
    return {one.name: one for one in present if one in newest.values() or one.name in named}


def _sample(attempts: Attempts, records: Sequence[TrainedOn]) -> set[LineKey]:
    """Draw lines, first those that the fewest models were trained on. The same come up each time."""

    def rank(key: LineKey) -> tuple[int, bool, str]:
        recording, line = attempts.line(key)
        knowing = sum(record.includes(recording, line) for record in records)
        return knowing, not is_held_out(recording), fingerprint(recording.sha256, line.start_s)

    sample, total_s, last = set(), 0.0, None
    for (*group, _), key in sorted((rank(key), key) for key in attempts.checked):
        if total_s >= (SAMPLE_S if group == last else _ENOUGH_S):
            break
        line = attempts.line(key)[1]
        sample.add(key)
        total_s, last = total_s + line.end_s - line.start_s, group
    return sample


def _decode(
    store: Corpus,
    pronouncer: Pronouncer,
    attempts: Attempts,
    name: str,
    keys: set[LineKey],
    workers: Workers,
    report: Report,
    *,
    is_asked: bool,
) -> None:
    """Recognise the lines with a language model that has not counted them."""
    parts = [
        replace(attempts.recordings[number], utterances=tuple(attempts.line(key)[1] for key in own))
        for number, own in groupby(sorted(keys), lambda key: key[0])
    ]
    choose = partial(choose_recognizer, pronouncer=pronouncer, model=name, report=Report(), download=is_asked)
    choice, fixed = choose(store, lm=None, changes=None, leave_out=parts), fixed_model(store)
    counted = trained_on(store, fixed) if fixed and choice.setup.lm == fixed.name else TrainedOn()
    if any(counted.includes(*attempts.line(key)) for key in keys):
        try:
            lm, _ = automatic_language_model(store, Report(), find_ready(pronouncer.language), parts)
            choice = choose(store, lm=lm, changes=None)
        except CorpusKitError:  # these lines are all the text there is
            if not (choice.stored and choice.stored.id):
                choice = choose(None, lm=None, changes=public_models(store).get(name))
    run, exposure = choice.open_run(store, choice.name), Exposure(store, pronouncer, choice.setup)
    decode_all = choice.decoder_for(workers)
    for _ in recognize_lines(store, run, parts, decode_all, exposure.covers, report, batch_s=choice.batch_s):
        pass
    attempts.add(run)
    if choice.stored is None:
        note_use(store, choice.name)
