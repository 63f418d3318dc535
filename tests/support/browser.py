"""browser.py ADDRESS: works the page by keyboard, as remote_spec.lua has set it up."""
import os
import shutil
import sys

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync""".split()


def await_text(page, identity, text):
    WebDriverWait(page, 20, 0.05).until(
        lambda _: text in page.find_element(By.ID, identity).text, f"no {text!r} in {identity}")


def tab_to(page, name):
    for _ in range(40):
        ActionChains(page).send_keys(Keys.TAB).perform()
        if page.switch_to.active_element.accessible_name == name:
            return page.switch_to.active_element
    raise AssertionError(f"Tab does not reach {name!r}")


def curve(page):
    return page.execute_script("return document.querySelector('polyline')?.getAttribute('points')")


def work(page):
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                         {"width": 340, "height": 700, "deviceScaleFactor": 1, "mobile": True})
    page.get(sys.argv[1])
    wait = WebDriverWait(page, 20, 0.05)
    flat = wait.until(curve)
    tab_to(page, "boost").send_keys(Keys.END)
    await_text(page, "flags", "--set boost=12 ")
    wait.until(lambda _: curve(page) != flat)
    heights = [float(point.split(",")[1]) for point in curve(page).split()]
    assert abs(heights.index(min(heights)) - 239 * 1.699 / 3) < 1, "the bell is not at 1 kHz"
    tab_to(page, "<img src=x>").send_keys(Keys.DOWN)
    await_text(page, "flags", "'<img src=x>=</script><b>'")
    assert not page.find_elements(By.CSS_SELECTOR, "img, b")
    await_text(page, "meters", "-6.0 dB")
    for name in ("B: b.lua", "Bypass"):
        button = tab_to(page, name)
        button.send_keys(Keys.SPACE)
        wait.until(lambda _: button.get_attribute("aria-pressed") == "true")
    with open("b.lua", "w") as broken:
        broken.write("error('<i>oops')")
    await_text(page, "problem", "<i>oops")
    assert page.execute_script("return document.documentElement.scrollWidth") <= 340
    assert page.get_log("browser") == []


options = webdriver.ChromeOptions()
for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
    options.add_argument(flag)
with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as browser:
    work(browser)
