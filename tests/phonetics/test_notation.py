import pytest

from corpuskit.errors import UsageError
from corpuskit.phonetics.features import features_of, phonation_of
from corpuskit.phonetics.labels import Inventory
from corpuskit.phonetics.notation import Edge, Gap, parse_query

PHONES = ["k", "kʰ", "ɡ", "ɡʱ", "t̪", "ʈ", "t͡s", "m", "ŋ", "s", "a", "ã", "iː", "u", "ʌi", "spn"]


def taken(query, labels=PHONES, ipa=None):
    [term] = parse_query(query).terms
    return " ".join(
        label for label, yes in zip(labels, Inventory(labels, ipa).mask(term), strict=True) if yes
    )


@pytest.mark.parametrize(
    ("query", "labels"),
    [
        ("g", "ɡ"),
        ("gʰ", "ɡʱ"),
        ("gh", "ɡʱ"),
        ("kh", "kʰ"),
        ("t", "t̪"),
        ("ts", "t͡s"),
        ("i:", "iː"),
        ("a", "a"),
        ("a\u0303", "ã"),
        ("k*", "k kʰ"),
        ("k | m", "k m"),
        ("V", "a ã iː u ʌi"),
        ("nasal", "m ŋ"),
        ("V+nasal", "ã"),
        ("aspirated", "kʰ ɡʱ"),
        ("stop+velar-aspirated", "k ɡ"),
        ("[+stop -voiced]", "k kʰ t̪ ʈ"),
        ("high+back", "u"),
        ("!V|obstruent", "m ŋ spn"),
        ('"V"', ""),
    ],
)
def test_what_a_term_takes(query, labels):
    assert taken(query) == labels


def test_other_alphabets_have_classes_and_keep_their_labels():
    labels, ipa = ["TH", "T", "IY1"], {"TH": "θ", "T": "t", "IY1": "i"}
    assert [taken(q, labels, ipa) for q in ("V", "T", "θ", "stop")] == ["IY1", "T", "TH", "T"]
    assert taken("th", ["th", "tʰ"]) == "th"


def test_edges_and_target():
    query = parse_query("#C[V nasal] !# * ##")
    assert (len(query.terms), query.target) == (4, range(1, 3))
    assert query.gaps == (Gap(Edge.WORD), Gap(), Gap(), Gap(0, Edge.WORD), Gap(Edge.PAUSE))


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("", "nothing to find"),
        ("V [] V", "nothing to find"),
        ("V [p V", "do not pair"),
        ("[V] [p]", "Only the target"),
        ("stop+voicd", "Did you mean 'voiced'"),
        ("stop +voiced", "one phone or two"),
        ('"a', "not closed"),
        ("a|", "not in the notation"),
    ],
)
def test_a_wrong_query_says_what_is_wrong(query, message):
    with pytest.raises(UsageError, match=message):
        parse_query(query)


def test_the_four_series():
    assert [phonation_of(p) for p in ("ɖ", "ɖʱ", "ʈ", "ʈʰ", "a")] == [
        "voiced",
        "breathy",
        "voiceless",
        "aspirated",
        None,
    ]
    assert {"affricate", "breathy"} <= features_of("dzʱ")
