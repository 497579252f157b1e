import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.errors import InputError
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.labels import headword
from corpuskit.text.language import load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import Pronunciation
from corpuskit.workflows.text.language_models.sentences import transcript_sentences

NE, MAI, UND = (Pronouncer(load_language(code)) for code in ("ne", "mai", "und"))


def labels(pronouncer, text):
    return [word.typed for word in pronouncer.words(text)]


@pytest.mark.parametrize(
    "note",
    [
        *(
            "[हाँसो]",
            "[points to  the hill]",
            "<ढोका खुल्यो। कुकुर भुक्यो>",
            "{смех}",
            "[a [b] (c]",
            "[?]",
            "【笑】",
        ),
        *("(हाँस्दै)", "(ठूलो हाँसो)", "((बाहिर हेर्छन्))", "(looks outside)", "( )", "(?)", "(xxx)"),
    ],
)
def test_a_note_is_one_event(note):
    for text in (f"घर {note} गयो", f"घर{note}, गयो"):
        first, event, last = NE.words(text)
        assert (first.typed, event.typed, last.typed) == ("घर", note, "गयो")
        assert (event.is_note, event.spoken, event.pronunciations[0].phones) == (True, (), ("spn",))
        assert NE.normalizer.spoken(text) == ["घर", "गयो"]
        assert len(NE.normalizer.sentences(text)) == 1
        assert list(transcript_sentences([text], NE.language, {}, tokenized=False)) == [["घर", "गयो"]]


@pytest.mark.parametrize("pause", ["(0.5)", "(.)", "(...)", "(१.२)", "(2 sec)", "(1,5)", "(.3)"])
def test_a_timed_pause_is_no_word(pause):
    assert labels(NE, f"घर {pause} गयो") == ["घर", "गयो"]


def test_other_round_brackets_are_speech():
    words = NE.words("घर (गयो होला) (२) (WHO)")
    assert [word.typed for word in words] == ["घर", "(गयो", "होला)", "(२)", "(WHO)"]
    assert [word.pronunciations for word in words] == [
        w.pronunciations for w in NE.words("घर गयो होला २ WHO")
    ]
    assert [word.is_note for word in UND.words("(laughs) (went) (смех) ama")] == [True, False, True, False]
    assert [token.is_note for token in MAI.tokens("(हँसैत) (𑒯𑒿𑒮𑒲) (गेल)")] == [True, True, False]
    assert [way.phones for way in UND.words("goin(g)")[0].pronunciations] == [tuple("going"), tuple("goin")]


def test_false_starts_and_clitics_keep_their_marks():
    own = Pronouncer(UND.language, {"ka": (Pronunciation.parse("k a"),)})
    typed = ["ka-", "-ka", "ka=ko", "=ko", "ka~ka", "ka--", "(ka-)"]
    assert labels(UND, ", ".join(typed)) == labels(own, ", ".join(typed)) == typed
    assert [headword(label) for label in typed] == ["ka", "ka", "ka=ko", "ko", "ka~ka", "ka", "ka"]
    assert UND.words("ka=ko")[0].pronunciations[0].phones == tuple("kako")


def test_a_language_changes_the_rule(tmp_path):
    def kinds(settings):
        (tmp_path / "language.toml").write_text(f"[notes]\n{settings}", "utf-8")
        return [
            span.kind for span in Pronouncer(load_language(tmp_path)).normalizer.brackets("(rit) (2) [ja]")
        ]

    assert kinds("") == ["doubtful", "doubtful", "note"]
    assert kinds('round = "note"') == ["note"] * 3
    assert kinds("words = 'rit|tousse'\npause = '\\d+'\nbrackets = '{}'") == ["note", "pause"]
    for faulty in ('round = "pause"', 'brackets = "["'):
        with pytest.raises(InputError, match=r"notes\."):
            kinds(faulty)


def test_a_lexicon_can_say_how_a_note_sounds():
    own = Pronouncer(
        NE.language, {"[laugh]": (Pronunciation.parse("h a"),), "हाँसो": (Pronunciation.parse("h"),)}
    )
    assert [str(word.pronunciations[0]) for word in own.words("[laugh], [हाँसो]")] == ["h a", "spn"]


def test_the_user_hears_of_each():
    assert NE.remarks(["घर गयो, ५% बढ्यो।"]) == []
    remarks = NE.remarks(["घर [हाँसो] (0.5) (गयो) ©", "[हाँसो] [खुला घर"])
    assert [remark.partition(" (")[2] for remark in remarks] == [
        *("2): [हाँसो]", "1): (0.5)", "1): (गयो)", "1): [खुला घर", "1): ©")
    ]


def test_a_note_alone_is_not_taken_for_preeti():
    assert why_suspect("[points to the hill]", NE.language) is None


PIECES = [*"[]<>{}()‘’'-=.,:/$%+½²^ ", "  ", "घर", "ka", "५", "०", "औं", "रु", "डा", "km", "laughs", "।", "𑒧"]


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_labels_are_the_text_in_order_and_both_routes_agree(text):
    for pronouncer in (NE, MAI, UND):
        words, at = pronouncer.words(text), 0
        for word in words:
            at = text.index(word.typed, at) + len(word.typed)
        assert pronouncer.normalizer.spoken(text) == [part for word in words for part in word.spoken]
        pronouncer.remarks([text])
