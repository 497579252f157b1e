"""A browser tab, driven as a user would. Every wait is on a condition, and allows for a very busy machine."""

import os

import numpy as np
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import WebDriverWait

from benchmarks.browser import allow_microphone
from corpuskit.audio.decode import read_audio, write_audio
from corpuskit.audio.signal import Audio

PATIENCE_S = float(os.environ.get("CORPUSKIT_PATIENCE_S", 180))
MICROPHONE_RATE = 44100  # that of Chromium's fake device, which then resamples nothing


class Page:
    def __init__(self, driver, microphone):
        self.driver, self.microphone, self.address = driver, microphone, None

    def __enter__(self):
        self._home = self.driver.current_window_handle
        self.driver.switch_to.new_window("tab")
        return self

    def __exit__(self, *_error):
        errors = [entry for entry in self.driver.get_log("browser") if entry["source"] != "network"]
        self.driver.close()
        self.driver.switch_to.window(self._home)
        if self.address:  # a later test may be given the same port
            storage = {"origin": self.address, "storageTypes": "indexeddb,local_storage"}
            self.driver.execute_cdp_cmd("Storage.clearDataForOrigin", storage)
        assert errors == []

    def open(self, address, path):
        """With the microphone blocked, so that its file starts only once a test allows it."""
        self.address = address
        allow_microphone(self.driver, address, allowed=False)
        self.driver.get(address + path)

    def before_loading(self, script):
        self.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": script})

    def say(self, *files, gain=1.0, noise=0.0, pause_s=1.5):
        """Allow the microphone, and have it play these files. Returns the samples."""
        pause = np.zeros(round(pause_s * MICROPHONE_RATE))
        spoken = [part for file in files for part in (read_audio(file, rate=MICROPHONE_RATE).samples, pause)]
        samples = np.concatenate([pause[: len(pause) // 3], *spoken])
        samples += np.random.default_rng(0).normal(0, max(noise, 0.001), len(samples))
        write_audio(self.microphone, Audio((gain * samples).astype(np.float32), MICROPHONE_RATE))
        allow_microphone(self.driver, self.address)
        return read_audio(self.microphone).samples

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def until(self, condition):
        return WebDriverWait(self.driver, PATIENCE_S, 0.1).until(lambda _: condition())

    def find(self, selector):
        return self.until(lambda: self.driver.find_elements("css selector", selector))[0]

    def texts(self, selector):
        """Of what is visible, read in one step so that the page cannot change in between."""
        shown = "[...document.querySelectorAll(arguments[0])].filter((e) => e.checkVisibility())"
        return self.run(
            f"return {shown}.map((e) => e.matches('textarea') ? e.value : e.textContent)", selector
        )

    def shows(self, selector, text):
        self.until(lambda: any(text in shown for shown in self.texts(selector)))

    def state(self, name):
        self.find(f".card[data-state={name}]")

    def press(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()

    def chord(self, *keys):
        """The last key, while the others are held."""
        actions = ActionChains(self.driver)
        for key in keys[:-1]:
            actions.key_down(key)
        actions.send_keys(keys[-1])
        for key in keys[:-1]:
            actions.key_up(key)
        actions.perform()

    def press_in_devanagari(self, code, letter, control=False):
        """The key at that place of the keyboard, under a layout in which it types `letter`."""
        for kind in ("keyDown", "keyUp"):
            event = {"type": kind, "code": code, "key": letter, "modifiers": 2 * control}
            self.driver.execute_cdp_cmd("Input.dispatchKeyEvent", event)

    def leave_window(self):
        """What a browser does when another window comes to the front: the field is told, and stays active."""
        self.run("document.activeElement.dispatchEvent(new FocusEvent('blur'))")

    def end_composition_as_safari(self):
        """Safari ends an input method's word first, and then sends its Enter, marked only by the key code."""
        event = "{ key: 'Enter', code: 'Enter', keyCode: 229, bubbles: true, cancelable: true }"
        self.run(f"document.activeElement.dispatchEvent(new KeyboardEvent('keydown', {event}))")

    def resize(self, width, height=900):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


class FirefoxPage(Page):
    """Firefox has no microphone here, and none of Chromium's developer protocol."""

    def __exit__(self, *_error):
        if self.address:
            self.run("localStorage.clear()")
        self.driver.close()
        self.driver.switch_to.window(self._home)

    def open(self, address, path):
        self.address = address
        self.driver.get(address + path)


class RecordingPage:
    def __init__(self, page, address, name, query=""):
        self.page = page
        page.open(address, f"/recordings/{name}{query}")
        page.state("ready")

    def saved(self):
        self.page.find("#saved[data-state=saved]")

    def fetch_anew(self):
        """As the page does when a step has ended. In Firefox this would load a second copy of the module."""
        self.page.run("return import('/static/saving.js').then((saving) => saving.load())")

    def reload(self):
        """Once all is stored."""
        self.page.find("#saved:not([data-state=saving], [data-state=failed])")
        self.page.driver.refresh()
        self.page.state("ready")


class Transcriber(RecordingPage):
    def __init__(self, page, address, name):
        super().__init__(page, address, name, "/lines")

    def texts(self):
        return self.page.texts(".utterance textarea")

    def plays(self, start, end):
        script = "return !audio.paused && audio.currentTime > 0 && [audio.dataset.stretch, audio.duration]"
        self.page.until(lambda: self.page.run(script) == [f"{start:g} {end:g}", end - start])


class Editor(RecordingPage):
    """Times are turned into pixels, for which the whole recording must be in view."""

    def _pointer(self, tier, *times):
        script = """
            const [name, times] = arguments;
            const lane = [...document.querySelectorAll(".lane")]
                .find((one) => one.firstChild.firstChild?.data === name);
            const { left, width, top, height } = lane.lastElementChild.getBoundingClientRect();
            const duration = document.querySelector("#viewer").dataset.duration;
            const place = (time) => [left + (width * time) / duration, top + height / 2];
            return times.map((time) => place(time).map(Math.round));"""
        actions = ActionChains(self.page.driver, duration=0)
        pointer, (first, *others) = actions.w3c_actions.pointer_action, self.page.run(script, tier, times)
        pointer.move_to_location(*first).pointer_down()
        for place in others:
            pointer.move_to_location(*place)
        pointer.pointer_up()
        actions.perform()

    def click(self, tier, time):
        self._pointer(tier, time)

    def drag(self, tier, start, end):
        self._pointer(tier, start, (start + end) / 2, end)

    def labels(self, row):
        return self.page.texts(f"#tiers .lane:nth-child({row}) button")
