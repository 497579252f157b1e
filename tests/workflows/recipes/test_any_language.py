from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.features.extraction import extract_features
from corpuskit.acoustic.model import AcousticModel
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.parallel import Workers
from corpuskit.workflows.recipes.runner import run_recipe
from corpuskit.workflows.text.pronouncing import corpus_pronouncer
from tests.support.aligned import corpus_of, said


def test_the_recipe_makes_models_that_know_the_phones(synthetic, tmp_path, encoder):
    corpus = corpus_of(synthetic, tmp_path / "corpus")
    quick = {"boundaries.max_steps": 40, "label.axes": 32}
    run_recipe(corpus, "any-language", settings=quick, workers=Workers(1))
    made, name = corpus / "recipes" / "any-language", "male1-02"
    audio = read_audio(synthetic / "audio" / f"{name}.wav")
    truth = read_textgrid(synthetic / "reference" / f"{name}.TextGrid")["phones"].units
    middles = [(unit.start + unit.end) / 2 for unit in truth]

    words = corpus_pronouncer(corpus).words(said(synthetic, name)[2])
    for file in ("cepstra.npz", "encoder.npz"):
        model = AcousticModel.load(made / "aligners" / file)
        found = Aligner(model).align(words, extract_features(audio, model.pipeline))
        phones = found.intervals(words, model.pipeline.step_s, 0, audio.duration_s)["phones"]
        assert sum(p.start < time < p.end for p, time in zip(phones, middles, strict=True)) > 0.8 * len(truth)
