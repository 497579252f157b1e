import shutil
from contextlib import ExitStack

import pytest
import requests

from benchmarks.browser import chromium, find_browser, find_firefox, firefox, serving_here
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.recipes.runner import run_recipe
from tests.support.corpora import propose, small_corpus


class Client(requests.Session):
    def __init__(self, address):
        super().__init__()
        self.address, self.trust_env = address, False

    def request(self, method, path, **options):
        return super().request(method, self.address + path, **{**options, "timeout": 300})


@pytest.fixture
def serve():
    """Serve a corpus for the length of the test, and give a client for it."""
    with ExitStack() as stack:
        yield lambda root, **options: stack.enter_context(
            Client(stack.enter_context(serving_here(root, **options)))
        )


@pytest.fixture
def root(tmp_path):
    """Recordings a and b, with automatic words and phones."""
    folder = small_corpus(tmp_path)
    propose(folder)
    return folder


@pytest.fixture
def client(root, serve):
    return serve(root)


@pytest.fixture(scope="session")
def trained(tmp_path_factory, synthetic):
    folder = tmp_path_factory.mktemp("dictation") / "corpus"
    init(folder, language="ne", lexicon=synthetic / "lexicon.tsv")
    add(folder, synthetic)
    skipped = ("tri", "lda", "tune", "sat", "network", "test")
    assert not run_recipe(folder, "recognizer", settings={f"{s}.enabled": False for s in skipped}).problems
    return folder


@pytest.fixture
def recognizing(trained, tmp_path):
    """A corpus of synthetic speech with a monophone recogniser."""
    return shutil.copytree(trained, tmp_path / "recognizing")


@pytest.fixture(scope="session")
def aligned_once(tmp_path_factory, synthetic):
    folder = tmp_path_factory.mktemp("aligned") / "corpus"
    init(folder, language="ne", lexicon=synthetic / "lexicon.tsv")
    add(folder, synthetic, jobs=1)
    assert not align(folder, encoder="none", jobs=1).problems
    return folder


@pytest.fixture
def aligned(aligned_once, tmp_path):
    """A corpus of synthetic speech with an aligner and its tiers."""
    return shutil.copytree(aligned_once, tmp_path / "aligned")


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    pytest.importorskip("selenium", reason="the browser tests need selenium")
    if find_browser() is None:
        pytest.skip("the browser tests need chromium and chromedriver on the PATH")
    microphone = tmp_path_factory.mktemp("browser") / "microphone.wav"
    with chromium(microphone) as driver:
        yield driver, microphone


@pytest.fixture
def page(browser, serve):
    """A tab of its own. It depends on `serve` so as to close before the server does."""
    from tests.support.pages import Page

    with Page(*browser) as opened:
        yield opened


@pytest.fixture(scope="module")
def firefox_browser():
    pytest.importorskip("selenium", reason="the browser tests need selenium")
    if find_firefox() is None:
        pytest.skip("the Firefox tests need firefox-esr and geckodriver on the PATH")
    with firefox() as driver:
        yield driver


@pytest.fixture(params=["chromium", "firefox"])
def any_page(request, serve):
    """A tab of each browser in turn."""
    from tests.support.pages import FirefoxPage

    if request.param == "chromium":
        yield request.getfixturevalue("page")
    else:
        with FirefoxPage(request.getfixturevalue("firefox_browser"), None) as opened:
            yield opened
