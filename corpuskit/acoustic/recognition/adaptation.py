"""Moving a trained model towards new speech, or giving it a network."""

from collections.abc import Sequence
from dataclasses import replace

from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.hmm.statistics import map_estimate
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition import network_training
from corpuskit.acoustic.recognition.passes import Aligned, mixture_counts, total
from corpuskit.acoustic.recognition.speakers import align_adapted, unadapted
from corpuskit.acoustic.speech import Speech
from corpuskit.parallel import Workers

_GENTLY = network_training.NetworkSettings(epochs=3.0, learning_rate=0.0004, weight_decay=0.0)


def adapt_model(
    model: AcousticModel,
    speech: Sequence[Speech],
    *,
    prior_frames: float = 15.0,
    workers: Workers = Workers(),
) -> AcousticModel:
    """The means move by MAP, so those that the speech does not reach stay. A network learns on, gently."""

    def moved(model: AcousticModel, aligned: Sequence[Aligned]) -> Gmms:
        stats = total(mixture_counts, model, aligned, workers).gmms
        return replace(
            model.gmms, means=map_estimate(model.gmms, stats, prior_frames / model.gmms.weights).means
        )

    aligned = align_adapted(model, speech, workers)
    result = replace(model, gmms=moved(model, unadapted(aligned)))
    if model.adapted:
        result = replace(result, adapted=moved(model.for_adapted, aligned))
    if model.network:
        network = network_training.train_network(
            model.for_adapted, aligned, _GENTLY, workers, start=model.network
        )
        result = replace(result, network=network)
    return result


def add_network(
    model: AcousticModel,
    speech: Sequence[Speech],
    settings: network_training.NetworkSettings = network_training.NetworkSettings(),
    workers: Workers = Workers(),
    *,
    seed: int = 0,
) -> AcousticModel:
    aligned = align_adapted(model, speech, workers)
    network = network_training.train_network(model.for_adapted, aligned, settings, workers, seed=seed)
    return replace(model, network=network)
