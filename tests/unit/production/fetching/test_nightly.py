"""deploy/nightly.yaml through two nights, with mocks at every endpoint."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

import omega0
from omega0.simulation import layouts, scene
from omega0.simulation.plume import plume
from tests.system.helpers import invoke, write_orbit
from tests.unit.production.fetching.mocks import DAY, Nasa, fetch

NIGHTLY = Path(__file__).parents[4] / "deploy/nightly.yaml"


def endpoints(server):
    return {key: value for key, value in server.archive.items() if "_url" in key}


def test_a_granule_waits_for_its_layer_height_and_is_then_made(space, nasa, tmp_path, monkeypatch):
    pytest.importorskip("pystac")
    index, height, aod = write_orbit(tmp_path)
    albedo = layouts.write_omler(scene.albedo_map(plume, np.random.default_rng(0)), tmp_path)
    settings, config = yaml.safe_load(NIGHTLY.read_text()), tmp_path / "nightly.yaml"
    settings["algorithm"] = "rtm_lut"  # whose table other tests have built
    settings["engine"] = {"workers": 0}
    primary, (layer, modis, omler) = (settings["inputs"][key] for key in ("primary", "auxiliary"))
    with Nasa() as static:
        monkeypatch.setenv("EARTHDATA_HOSTS", f"{nasa.host},{static.host}")
        for source in (primary, layer):
            source["archive"] = {"name": source["archive"], **endpoints(space)}
        modis["archive"] |= endpoints(nasa)
        omler["archive"] |= endpoints(static)
        config.write_text(yaml.safe_dump(settings))
        space.publish(index.name, index.read_bytes())
        nasa.publish(f"{DAY}T21:20", aod.name, aod.read_bytes())
        static.publish("2005-01-01T00:00", albedo.name, albedo.read_bytes())

        assert fetch(config, "--look-back", 0).stdout.endswith(
            "3 downloaded, 1 not published yet\n"
        )
        assert invoke("run", config, "--date", DAY).stdout.startswith("1 waiting")
        space.publish(height.name, height.read_bytes())
        assert "1 downloaded, 3 present" in fetch(config, day="2020-09-11").stdout
    assert invoke("run", config, "--date", "2020-09-11").stdout.startswith("1 done")

    data, item, picture = (
        next(tmp_path.glob(f"out/2020/09/10/*.{s}")) for s in ("nc", "json", "png")
    )
    product = omega0.open_product(data)
    assert len(json.loads(product.attrs["input_files"])) == 4
    assert np.isfinite(product["ssa"]).any()
    assert picture.name in item.read_text()
    assert "hush" not in str(product.attrs) + item.read_text()
