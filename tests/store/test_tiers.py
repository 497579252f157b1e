import pytest

from corpuskit.annotation import Interval, Tier
from corpuskit.store.corpus import Corpus
from corpuskit.store.tiers import Template, insert_tier, list_tiers, load_tier
from tests.support.corpora import recording, small_corpus

OLD = [Interval(0.1, 0.2, "a", 0.5), Interval(0.2, 0.3, "b"), Interval(0.5, 0.6, "c")]


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_tier_that_is_stored_like_another_is_read_back_as_it_was_given(tmp_path, is_deleted):
    root, old = small_corpus(tmp_path), Tier.from_units("x", OLD, end=0.9)
    number = recording(root, "a").id
    with Corpus(root) as store:
        like = Template(0 if is_deleted else insert_tier(store, number, old, role="aid"), old.intervals)
        for units in (
            *([*OLD[:at], *OLD[at + 1 :]] for at in range(3)),
            [*OLD[:2], Interval(0.3, 0.4, "d"), OLD[2]],
            [OLD[0]._replace(confidence=0.6), *OLD[1:]],
            [*OLD[:2], OLD[2]._replace(end=0.9)],
            OLD,
            [],
        ):
            new = Tier.from_units("x", units, end=0.9)
            insert_tier(store, number, new, like, role="aid")
            assert load_tier(store, list_tiers(store, number)[-1]) == new
