"""The tutorial's event, from `init` to the report, against mock archives that search by place."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

import omega0
from omega0.simulation import layouts, scene
from omega0.simulation.plume import plume
from omega0.simulation.swath import Overpass, swath
from tests.system.helpers import FIRST_OVERPASS, invoke, products
from tests.system.test_docs import ROOT, examples, run_shell
from tests.unit.production.fetching.mocks import (
    DAY,
    Reply,
    configure,
    fetch,
    s5p_name,
    stored,
)

HERE, ELSEWHERE = (37.7, -126.0), (37.7, -100.0)
STATIONS = {"Under_plume": HERE, "Inland": ELSEWHERE}


def holds(west, south, east, north, place):
    return float(south) <= place[0] <= float(north) and float(west) <= place[1] <= float(east)


def searching_by_place(space, nasa, places):
    """Make the catalogues leave out the files whose place, if they have one, was not asked for."""

    def within(box, name):
        return not box or name not in places or holds(*box, places[name])

    def copernicus(query):
        ring = re.search(r"POLYGON\(\((.*)\)\)", query["$filter"])
        corners = np.reshape(re.split("[ ,]", ring[1]), (-1, 2)).astype(float) if ring else None
        box = ring and [*corners.min(axis=0), *corners.max(axis=0)]
        space.records = [record for record in records if within(box, record["Name"])]
        return type(space)._page(space, query)

    def earthdata(request):
        box = request.query.get("bounding_box")
        nasa.granules = [
            granule
            for granule in granules
            if request.query["short_name"] in granule["umm"]["GranuleUR"]
            and within(box and box.split(","), granule["umm"]["GranuleUR"])
        ]
        return type(nasa)._page(nasa, request)

    records, granules = space.records, nasa.granules
    space._page, nasa._page = copernicus, earthdata


def write_viirs(data, folder):
    start = data["time"].values[0].astype("M8[s]").item()
    seconds = (data["time"] - np.datetime64("1993-01-01")) / np.timedelta64(1, "s") + 10
    arrays = {
        "Latitude": data["latitude"],
        "Longitude": data["longitude"],
        "Scan_Start_Time": seconds.broadcast_like(data["latitude"]),
        "Aerosol_Optical_Thickness_550_Land_Ocean_Best_Estimate": data["aod_550"],
    }
    path = folder / f"AERDB_L2_VIIRS_NOAA20.A{start:%Y%j.%H%M}.002.2023076184505.nc"
    variables = {name: (("Idx_Atrack", "Idx_Xtrack"), a.values) for name, a in arrays.items()}
    xr.Dataset(variables, attrs={"comment": "Simulated."}).to_netcdf(path)
    return path


def publish_overpass(space, nasa, folder, place, orbit):
    random, steps = np.random.default_rng(orbit), np.arange(-6, 6)
    time = FIRST_OVERPASS - np.timedelta64(100 * (2 - orbit), "m")
    pixels = swath(Overpass(time, *place), steps * 5.5, steps * 5.5)
    cells = swath(Overpass(time - np.timedelta64(45, "m"), *place), steps * 8.0, steps * 8.0)
    naming = {"orbit": orbit, "stream": "OFFL"}
    index = layouts.write_aer_ai(scene.aerosol_index(pixels, plume, random), folder, **naming)
    height = layouts.write_aer_lh(scene.layer_height(pixels, plume, random), folder, **naming)
    aod = write_viirs(scene.optical_depth(cells, plume, random), folder)
    for path in (index, height):
        space.publish(path.name, path.read_bytes())
    nasa.publish(str(cells["time"].values[0].astype("M8[s]")), aod.name, aod.read_bytes())
    return dict.fromkeys([index.name, height.name, aod.name], place)


def station_records(request, folder):
    box = [request.query[key] for key in ("lon1", "lat1", "lon2", "lat2")]
    sites = {site: place for site, place in STATIONS.items() if holds(*box, place)}
    if not sites:
        return Reply(b"AERONET Data Download\n")
    latitude, longitude = np.transpose(list(sites.values()))
    columns = {"site": list(sites), "latitude": latitude, "longitude": longitude}
    same = {"time": FIRST_OVERPASS, "ssa_500": 0.9, "aod_500": 2.0, "aod_440": 2.4}
    columns |= {name: [value] * len(sites) for name, value in same.items()}
    records = xr.Dataset({name: ("pixel", values) for name, values in columns.items()})
    return Reply(layouts.write_aeronet(records, folder).read_bytes())


def point_at_mocks(path, space, nasa, aeronet):
    settings = yaml.safe_load(path.read_text())
    inputs = settings["inputs"]
    mocks = {
        "copernicus": space.archive,
        "earthdata": nasa.archive,
        "aeronet": {"url": aeronet.url},
    }
    for source in (inputs["primary"], *inputs["auxiliary"], *inputs["references"]):
        own = source["archive"]
        own = {"name": own} if isinstance(own, str) else own
        source["archive"] = mocks[own["name"]] | own
    # Other tests have built this algorithm's table.
    path.write_text(yaml.safe_dump(settings | {"algorithm": "rtm_lut", "engine": {"workers": 0}}))


def test_the_tutorial(space, nasa, other, tmp_path, tmp_path_factory, monkeypatch):
    archive = tmp_path_factory.mktemp("archive")
    wanted = publish_overpass(space, nasa, archive, HERE, orbit=2)
    unwanted = publish_overpass(space, nasa, archive, ELSEWHERE, orbit=1)
    albedo = layouts.write_omler(scene.albedo_map(plume, np.random.default_rng(0)), archive)
    nasa.publish("2005-01-01T00:00", albedo.name, albedo.read_bytes())
    searching_by_place(space, nasa, wanted | unwanted)
    other.answer = lambda request: station_records(request, archive)
    monkeypatch.chdir(tmp_path)

    steps = []
    for language, text in examples(ROOT / "docs/tutorial.md"):
        if language == "python":
            exec(text, {})
        for line in text.splitlines() if language == "sh" else ():
            run_shell(line, monkeypatch)
            steps.append(line.split()[1])
            if steps[-1] == "init":
                point_at_mocks(Path("omega0.yaml"), space, nasa, other)
    assert steps == ["init", "fetch", "run", "grid", "explain", "validate"]

    assert {Path(name).name for name in stored(Path("in"))} == {*wanted, albedo.name}
    assert len(space.asked("$value")) + len(nasa.asked("/data/")) == 4
    (path,) = products(Path("out"))
    good = omega0.open_product(path).sel(wavelength=500)
    good = good.where(good["qa_value"] >= 0.5)
    mapped = xr.load_dataset(*products(Path("maps"))).sel(wavelength=500)
    assert mapped["pixel_count"].shape == (1, 80, 100)
    assert mapped["pixel_count"].sum() == good["ssa"].count() > 50
    scores = json.loads(Path("report/summary.json").read_text())["overall"]
    assert scores["n"] == 1
    assert scores["bias"] == pytest.approx(good["ssa"].mean().item() - 0.9, abs=1e-4)

    told = json.loads(invoke("explain", path, "--at=37.7,-126", "--json").stdout)
    inputs = {each["name"]: each for each in told["inputs"]}
    index, height, aod = wanted
    files = {"uvai": index, "aerosol_layer_height": height, "aod_550": aod}
    files["surface_albedo_354"] = albedo.name
    assert {name: inputs[name]["file"] for name in files} == files
    assert inputs["aod_550"]["age_minutes"] == 45

    options = "--against", "aeronet", "--output", "none", "--region=-125,34,-120,42"
    assert "no matchups: outside the region" in invoke("validate", "out", *options).stdout


def test_init_prints_the_next_commands(tmp_path):
    result = invoke("init", tmp_path / "my fire.yaml", "--region", "170,-25,190,-10", "--date", DAY)
    assert omega0.load_config(tmp_path / "my fire.yaml").region.edges() == [170, -25, -170, -10]
    assert f"omega0 fetch '{tmp_path}/my fire.yaml' --date {DAY}" in result.stdout
    assert result.stdout.count("--region=170,-25,-170,-10") == 2


def test_both_sides_of_the_date_line_are_searched(space, nasa, other, tmp_path):
    places = {
        space.publish(s5p_name(f"{DAY}T{orbit:02}:00", orbit)): (-17, east)
        for orbit, east in ((2, 175), (4, -175), (6, 0))
    }
    searching_by_place(space, nasa, places)
    other.answer = lambda request: station_records(request, tmp_path)
    stations = {"reader": "aeronet", "files": "*", "archive": {"name": "aeronet", "url": other.url}}
    config = configure(tmp_path, space.archive, references=[stations])
    assert fetch(config, "--set", "region=[170,-25,-170,-10]").exit_code == 0  # without records too
    assert [Path(name).name for name in stored(tmp_path)] == list(places)[:2]
    sides = sorted((float(r.query["lon1"]), float(r.query["lon2"])) for r in other.requests)
    assert sides == [(-180, -170), (170, 180)]
