from hypothesis import given
from hypothesis import strategies as st

from corpuskit.annotation import Interval
from corpuskit.annotation.agreement import Words, changes, match
from corpuskit.annotation.spans import inside, united, without
from corpuskit.text.editing import merged, with_edits

words = st.lists(st.sampled_from(["a", "b", "ab", "A", "c"]), max_size=8)
spans = st.lists(st.tuples(st.integers(0, 12), st.integers(1, 4)).map(lambda p: (p[0], sum(p))), max_size=4)


def timed(text):
    return [Interval(at, at + 1, word) for at, word in enumerate(text.split())]


@given(words, words, st.sampled_from([" ", ", "]))
def test_the_changes_applied_to_a_text_give_the_new_words(old, new, gap):
    edits = [(gone, new[come.start : come.stop]) for gone, come in changes(old, new)]
    assert with_edits(gap.join(old), old, edits).replace(",", " ").split() == new


@given(words, words, words, words)
def test_changes_in_different_places_are_both_kept(head, tail, new_head, new_tail):
    def text(first, second):
        return " ".join([*first, *"stuvwxyz0123", *(word + "2" for word in second)])

    assert merged(text(head, tail), text(new_head, tail), text(head, new_tail)) == (
        text(new_head, new_tail),
        [],
    )


def test_a_clash_is_named():
    assert merged("a b c", "a x c", "a y d") == ("a y d", [("x", "y")])


@given(spans, spans, st.integers(0, 32))
def test_a_time_is_left_unless_it_is_inside_a_hole(whole, holes, half):
    time, whole, holes = half / 2, united(whole), united(holes)
    is_left = any(start <= time <= end for start, end in without(whole, holes))
    assert is_left == (any(start <= time <= end for start, end in whole) and not inside(holes, time))


def test_one_speaker_may_talk_in_anothers_pause():
    found = match(timed("a b yes c d"), [Words(0, 5, ["a", "b", "x", "d"]), Words(2, 3, ["yes"])])
    assert [(one.line, one.wording) for one in found.differences] == [(0, (("c",), ("x",)))]
    assert found.owners[2] == (1, 0)


def test_a_word_dragged_out_of_its_utterance_is_still_its_own():
    assert match(timed("a b c d"), [Words(0, 1.2, ["a", "b"]), Words(1.2, 4, ["c", "d"])]).differences == []


def test_a_missing_word_may_take_room_from_its_neighbours():
    [missing] = match(timed("a b c d"), [Words(0, 4, ["a", "b", "new", "c", "d"])]).differences
    assert (missing.wording, missing.span) == (((), ("new",)), (1, 3))
