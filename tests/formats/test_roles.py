import random

import pympi
import pytest

import corpuskit
from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.formats.elan import TierFacts
from corpuskit.formats.roles import find_utterances
from corpuskit.text.language import load_language

SAID = [(0.5, 2, "म घर जान्छु"), (3, 5, "तिमी कहाँ जान्छौ"), (6, 8, "ऊ बजार गयो")]
REPLY = [(1.7, 3.2, "हो र साँच्चै"), (5, 5.9, "खै कुन्नि"), (7.5, 9, "ल ठिक छ")]
HINDI = [(0.56, 1.96, "मैं घर जाता हूँ"), (3.06, 4.96, "तुम कहाँ जाते हो"), (6.06, 7.96, "वह बाज़ार गया")]
ENGLISH = [(0.2, 2.4, "I go home"), (2.6, 5.5, "where do you go"), (5.6, 8.4, "he went to town")]
TOKENS = [(a + i / 2, a + (i + 1) / 2, word) for a, _, text in SAID for i, word in enumerate(text.split())]
SITA = TierFacts("Sita")


def found(tiers, language="ne", rules=None):
    made = tuple(Tier.from_units(name, [Interval(*u) for u in units], end=10) for name, units, *_ in tiers)
    facts = {name: rest[0] for name, _, *rest in tiers if rest}
    return find_utterances(Annotation(made, 10), facts, load_language(language), rules or {})


def speech(*arguments):
    return {role.tier: role.speaker for role in found(*arguments).roles if role.is_speech}


CASES = {
    "content language": (
        [("text", HINDI, SITA._replace(language="hin")), ("x", SAID, SITA._replace(language="npi Nepali"))],
        {"x": "Sita"},
    ),
    "content language over a name": (
        [("notes", SAID, SITA._replace(language="nep")), ("x", HINDI, SITA)],
        {"notes": "Sita"},
    ),
    "script over a name": ([("text", ENGLISH, SITA), ("x", SAID, SITA)], {"x": "Sita"}),
    "script, in Praat": ([("one", ENGLISH), ("Sita", SAID)], {"Sita": "Sita"}),
    "parent over a name": ([("x", SAID, SITA), ("text", HINDI, TierFacts(parent="x"))], {"x": "Sita"}),
    "type": (
        [("a", HINDI, SITA._replace(kind="default-lt")), ("b", SAID, SITA._replace(kind="utterance"))],
        {"b": "Sita"},
    ),
    "type of a translation": ([("a", HINDI, TierFacts(kind="translation")), ("b", SAID)], {"b": "b"}),
    "vocabulary": ([("hand", REPLY, TierFacts(has_vocabulary=True)), ("b", SAID)], {"b": "b"}),
    "the name of the language": ([("Nepali", SAID, SITA), ("other", HINDI, SITA)], {"Nepali": "Sita"}),
    "tokens": ([("x", TOKENS), ("Sita", SAID)], {"Sita": "Sita"}),
    "tokens by constraint": (
        [("x", SAID, SITA), ("tx", [(0.5, 1, "क")], TierFacts(parent="x", constraint="Time_Subdivision"))],
        {"x": "Sita"},
    ),
    "numbered parent": (
        [("x", [(a, b, f"tale.{a:03.0f}") for a, b, _ in SAID], SITA), ("y", SAID, TierFacts(parent="x"))],
        {"y": "Sita"},
    ),
    "FLEx": (
        [("A_phrase-txt-npi", SAID), ("A_phrase-gls-hi", HINDI), ("B_phrase-txt-npi", REPLY)],
        {"A_phrase-txt-npi": "A", "B_phrase-txt-npi": "B"},
    ),
    "LaBB-CAT": (
        [("utterance - Sita", SAID), ("word - Sita", TOKENS), ("utterance - Mai", REPLY)],
        {"utterance - Sita": "Sita", "utterance - Mai": "Mai"},
    ),
    "people who talk at once": ([("Sita", SAID), ("Gita", REPLY)], {"Sita": "Sita", "Gita": "Gita"}),
    "one turn each, at once": ([("tx@A", SAID[:1]), ("tx@B", HINDI[:1])], {"tx@A": "A", "tx@B": "B"}),
    "an interviewer in English": (
        [("Sita", SAID), ("John", [(2, 3, "and then")])],
        {"Sita": "Sita", "John": "John"},
    ),
    "a participant called Free": ([("Free", SAID, TierFacts("Free"))], {"Free": "Free"}),
    "sentences called speech": ([("speech", SAID)], {"speech": None}),
    "a translator as participant": ([("a", SAID, SITA), ("b", HINDI, TierFacts("Ram"))], {}),
    "twins": ([("one", SAID, SITA), ("two", HINDI, SITA), ("Gita", REPLY)], {"Gita": "Gita"}),
    "twins in Praat": ([("one", SAID), ("two", HINDI)], {}),
}


@pytest.mark.parametrize("case", CASES)
def test_which_tiers_are_speech_in_any_order(case):
    tiers, expected = CASES[case]
    assert speech(tiers) == speech(tiers[::-1]) == expected


def test_the_users_word_overrides_all():
    tiers = [("tx@A", SAID), ("ft@A", HINDI), ("tx@B", REPLY)]
    assert speech(tiers, "ne", {"FT@*": "transcript"}) == {"ft@A": "A", "tx@B": "B"}
    assert speech(tiers, "ne", {"tx@B": "transcript", "*": "keep"}) == {"tx@B": "B"}
    kept = found([("words", TOKENS)], "ne", {"words": "keep"})
    assert (kept.from_words, kept.rest.tiers[0].name) == ((), "words (kept)")


def test_every_label_is_either_speech_or_kept():
    noise = random.Random(0)
    names = ["tx@A", "ft@A", "Sita", "text", "notes", "Hindi", "x", "A - y", "", "speech", "[*"]
    for _ in range(150):
        tiers = []
        for name in noise.sample(names, noise.randint(1, 5)):
            facts = TierFacts(*(noise.choice(["", *some]) for some in ("AB", names, ["utterance", "gloss"])))
            tiers.append((name, noise.choice([SAID, REPLY, HINDI, ENGLISH, TOKENS]), facts))
        result = found(tiers, noise.choice(["ne", "und"]))
        kept = [unit.label for tier in (result.rest.tiers if result.rest else ()) for unit in tier.units]
        assert sorted(kept + [u.text for u in result.utterances]) == sorted(u[2] for t in tiers for u in t[1])
        assert [role.tier for role in result.roles] == [name for name, *_ in tiers]


def test_add_says_what_it_took_each_tier_for(make, cli, tmp_path):
    document = pympi.Eaf()
    document.add_language("hin", lang_label="Hindi (hin)")
    for name, units, language in (("one", SAID, None), ("two", HINDI, None), ("three", HINDI, "hin")):
        document.add_tier(name, part="Sita", language=language)
        for start, end, text in units:
            document.add_annotation(name, round(1000 * start), round(1000 * end), text)
    folder = make({"a.wav": 9.0})
    document.to_file(folder / "a.eaf")
    root = corpuskit.init(tmp_path / "c", language="ne").root
    first = cli("-C", root, "add", folder, "--tier", "typo=keep")
    assert (
        "0 with text" in first.out and "'three' is kept, and not aligned: its content language" in first.out
    )
    assert "'one' and 'two' could be the transcript" in first.err and "--tier typo: no file" in first.err
    second = cli("-C", root, "add", folder, "--tier", "o*=transcript")
    assert "tier 'one' is the transcript of Sita" in second.out and not second.err
    assert corpuskit.status(root, listing=True).listing[0].text == " ".join(text for *_, text in SAID)
    assert cli("-C", root, "add", folder, "--tier", "one=words").code == 2
