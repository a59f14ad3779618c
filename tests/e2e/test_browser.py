"""The report's viewer in Chromium, which is kept off the network."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import PACKAGES, read, run
from pictures import scenes
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys

sys.path[:0] = PACKAGES

from regtune_report import cli  # noqa: E402

TITLE = "</script><script>document.title='x'</script><img src=x onerror=alert(1)>"
pytestmark = pytest.mark.skipif(
    not shutil.which("chromedriver"), reason="it needs Debian's chromium and chromium-driver"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    np.save(folder / "truth", scenes(3, (60, 80)))
    study = "learn --truth truth.npy --noise 0.1 --method tv-isotropic -o r.h5 --title"
    run(study, Path(TITLE), cwd=folder)
    assert cli.main([str(folder / "r.h5"), "-o", str(folder / "page.html")]) == 0
    return folder


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    for flag in [
        "headless",
        "no-sandbox",
        "disable-dev-shm-usage",
        "disable-background-networking",
    ]:
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as made:
        yield made


def open_page(browser, folder, width):
    size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get((folder / "page.html").as_uri())
    return lambda selector: browser.find_elements("css selector", selector)


def press(browser, *keys):
    ActionChains(browser).send_keys(*keys).perform()


def test_the_keyboard_moves_the_slider_the_marker_and_the_view(browser, folder):
    find = open_page(browser, folder, 1200)
    stored = read(folder / "r.h5")
    assert "(learned)" in find("output")[0].text
    before = find(".marker")[0].rect["x"]

    press(browser, Keys.TAB, Keys.END)
    error = np.mean((stored["example_other"][-1] - stored["example_truth"][0]) ** 2)
    assert find("output")[0].text.endswith(f"{10 * np.log10(stored['peak'] ** 2 / error):.2f} dB")
    assert find(".marker")[0].rect["x"] > before + 50
    for kind in [".reconstruction", ".error"]:
        assert [image.is_displayed() for image in find(kind)] == [False] * 4 + [True]

    truth = find("img[alt='The truth']")[0]
    width = truth.rect["width"]
    assert width > 450
    press(browser, Keys.TAB, Keys.ARROW_RIGHT)
    zoomed = browser.execute_script("return arguments[0].getBoundingClientRect()", truth)
    assert zoomed["width"] == pytest.approx(2 * width, abs=2)
    press(browser, Keys.TAB, Keys.ARROW_RIGHT)
    moved = browser.execute_script("return arguments[0].getBoundingClientRect()", truth)
    assert moved["x"] == pytest.approx(zoomed["x"] - width / 4, abs=2)

    ActionChains(browser).drag_and_drop_by_offset(find(".window")[0], 60, 0).perform()
    dragged = browser.execute_script("return arguments[0].getBoundingClientRect()", truth)
    assert dragged["x"] == pytest.approx(moved["x"] + 60, abs=2)


@pytest.mark.parametrize("width", [340, 1200])
def test_the_page_fits_stands_alone_and_keeps_text_as_text(browser, folder, width):
    find = open_page(browser, folder, width)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert browser.title == find("h1")[0].text == TITLE
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert all(link.get_attribute("href").startswith("data:") for link in find("a"))
    assert browser.get_log("browser") == []
