"""Finding one's way in a long recording, and the pictures of its sound."""

import base64

import numpy as np
import pytest
import soundfile
from scipy.signal import lfilter
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from tests.support.corpora import current
from tests.support.pages import Editor

RATE, PITCH_HZ, FORMANTS_HZ = 22050, 126, (700, 1200, 2600, 3500, 4500)


@pytest.fixture
def long(tmp_path):
    """Two minutes of faint noise, with a synthetic vowel from 83 to 84 s and a 9 kHz tone from 85 to 86 s."""
    vowel = lfilter([1], [1, -0.97], np.arange(RATE) % (RATE // PITCH_HZ) == 0)
    for hz in FORMANTS_HZ:
        vowel = lfilter(
            [1], np.poly(0.988 * np.exp([2j * np.pi * hz / RATE * s for s in (1, -1)])).real, vowel
        )
    samples = np.random.default_rng(0).normal(0, 1e-4, 120 * RATE)
    samples[83 * RATE : 84 * RATE] += 0.5 * (vowel - vowel.mean()) / np.abs(vowel).max()
    samples[85 * RATE : 86 * RATE] += 0.1 * np.sin(2 * np.pi * 9000 * np.arange(RATE) / RATE)
    soundfile.write(tmp_path / "long.wav", samples, RATE)
    init(root := tmp_path / "corpus", language="ne")
    add(root, tmp_path / "long.wav")
    return root


def test_the_pictures_show_each_sound_at_its_time_and_frequency(long, serve):
    client = serve(long)
    levels = np.array(client.get("/api/recordings/long/overview").json()["levels"])
    assert set(np.flatnonzero(levels > 0.01) * 120 // len(levels)) == {83, 85}
    assert levels[round(85.5 / 120 * len(levels))] == pytest.approx(0.1 / 2**0.5, rel=0.01)

    query = {"start": 82, "end": 88, "top": 16000, "pitch": True, "formants": 5000}
    seen = client.get("/api/recordings/long/picture", params=query).json()
    picture = np.frombuffer(base64.b64decode(seen["spectrogram"]["levels"]), np.uint8).reshape(160, 1200)
    tone = picture[160 - 9000 // 100]
    assert np.flatnonzero(tone > 240)[[0, -1]] == pytest.approx([600, 799], abs=1)
    assert not picture[: 160 - 11100 // 100].any()  # the recording holds nothing so high
    pitch, formants = (
        np.array([row for row in seen[key] if 83.1 < row[0] < 83.9]) for key in ("pitch", "formants")
    )
    assert pitch[:, 1] == pytest.approx(PITCH_HZ, abs=1)
    assert np.median(formants[:, 1:4], axis=0) == pytest.approx(FORMANTS_HZ[:3], rel=0.06)
    for start in (-5, 119.99):
        edge = client.get(
            "/api/recordings/long/picture", params=query | {"start": start, "end": start + 0.001}
        )
        assert edge.json()["end_s"] - edge.json()["start_s"] == pytest.approx(0.05)


def test_the_view_is_moved_by_overview_wheel_and_keys(page, long, serve):
    Editor(page, serve(long).address, "long")

    def is_at(start, length=None):
        def view():
            script = "const { view } = await import('/static/viewer.js'); return [view.start_s, view.end_s]"
            begin, end = page.run(script)
            return (
                abs(begin - start) < 0.15
                and abs(end - begin - (length or end - begin)) < 0.05
                and end - begin
            )

        return page.until(view)

    length = is_at(0)
    page.press(Keys.PAGE_DOWN, Keys.PAGE_DOWN, Keys.PAGE_UP)
    is_at(0.9 * length)
    page.press(Keys.END)
    is_at(120 - length)
    page.find("#overview canvas").click()
    is_at(60 - length / 2)
    sound = page.find("#spectrogram")
    ActionChains(page.driver).scroll_from_origin(
        ScrollOrigin(sound, 0, 0), 0, sound.size["width"] // 2
    ).perform()
    is_at(60)
    page.press("g", "9:00", Keys.ENTER)
    assert "from 0 to 2:00.000" in page.find("#go-to").get_property("validationMessage")
    page.press(Keys.ESCAPE, "g", "१:२३,५", Keys.ENTER)
    is_at(83.5 - length / 2)
    page.find("#pitch").click()
    page.find("#formants [value='5000']").click()
    page.shows("#values", f"F0 {PITCH_HZ} Hz · F1 ")
    page.find("#top [value='4000']").click()
    page.shows("#range", "0 to 4 kHz")
    ink = "return spectrogram.getContext('2d').getImageData(0, 0, 1200, 160).data.reduce((a, b) => a + b)"
    before = page.run(ink)
    page.find("#contrast").send_keys(Keys.END)
    assert 0 < page.run(ink) < before / 2


def test_a_boundarys_time_is_typed(page, root, serve):
    editor = Editor(page, serve(root).address, "a")
    page.press(Keys.DOWN, Keys.RIGHT, "t", "0.8125", Keys.ENTER)
    editor.saved()
    assert current(root)["words"].units[0].end == current(root)["phones"].units[2].end == 0.8125
