"""The page as Chromium shows it, with no network."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from omega0.analysis.validation import validate
from tests.unit.analysis.validation.files import after, product, table

SITES = ["<script>document.title=1</script>", "<img src=x>&amp;", "=SUM(A1)", "items", "São_" * 12]
# A frame gives the page a phone's width, which a headless window cannot have.
PROBE = """<iframe src="report.html" style="width:%dpx;height:800px;border:0" onload="
  const page = this.contentDocument, all = (what) => [...page.querySelectorAll(what)];
  document.body.textContent = JSON.stringify({
    title: page.title,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    pictures: all('img').map((image) => image.naturalWidth > 0 && image.alt.length > 0),
    addresses: all('[src], [href]').map((each) => (each.src || each.getAttribute('href'))[0]),
    scripts: page.scripts.length,
    rows: all('th[scope=row]').map((cell) => cell.firstChild.textContent),
    top: page.elementFromPoint(100, 5).textContent,
  })"></iframe>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("report"), np.random.default_rng(0)
    site = np.arange(40) % len(SITES)
    place = {"time": after(1440 * np.arange(40)), "latitude": 3.0 * site, "longitude": 4.0 * site}
    ssa, aod = random.uniform(0.82, 0.96, 40), random.uniform(0.5, 2, 40)
    names = np.array(SITES)[site]
    ground = table(folder / "ground.csv", site=names, ssa_500=ssa, aod_500=aod, **place)
    products = [
        product(
            folder / f"{i}.nc",
            ssa + random.normal(0, 0.03, 40),
            name,
            {"simulated": "Yes."},
            **place,
        )
        for i, name in enumerate(["rtm_lut", "<b>$x^$</b>"])
    ]
    validate(products, ground, folder)
    return folder


def seen_at(folder, width):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("chromium is not on PATH")
    (folder / "probe.html").write_text(PROBE % width)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    offline, profile = "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder}/{width}"
    arguments = [chromium, *flags.split(), offline, profile, (folder / "probe.html").as_uri()]
    dom = subprocess.run(arguments, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.S)[1]))


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_is_whole_and_fits(folder, width):
    page = seen_at(folder, width)
    assert page["title"].startswith("SIMULATED")
    assert page["top"].startswith("SIMULATED")
    assert (page["overflow"], page["scripts"]) == (0, 0)
    assert len(page["pictures"]) >= 4
    assert all(page["pictures"])
    assert set(page["addresses"]) == {"d", "#"}  # embedded data, and links within the page
    assert {*SITES, "<b>$x^$</b>", "OMAERUV, smoke"} <= set(page["rows"])


def test_formulas_stay_text_in_the_table(folder):
    sites = set(pd.read_csv(folder / "matchups.csv")["site"])
    assert sites == {*SITES, "'=SUM(A1)"} - {"=SUM(A1)"}
