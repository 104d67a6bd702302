import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

from omega0 import Algorithm
from omega0.analysis.gridding import job, make_maps
from omega0.analysis.gridding.cells import Grid
from omega0.product import assemble
from omega0_plugins.writers.netcdf import NetcdfWriter
from tests.system.helpers import invoke, truncate
from tests.unit.plugins.writers.test_netcdf import findings
from tests.unit.product.samples import ATTRIBUTES, sample, values_at

pytestmark = pytest.mark.filterwarnings("ignore:.*(checker|check) is deprecated:DeprecationWarning")

NOON = "2020-09-10T12:00"


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(job, "draw_map", lambda result, path: path.touch())


def saved(product, path):
    path.parent.mkdir(exist_ok=True, parents=True)
    NetcdfWriter(compression_level=0).write(product, path)  # so that a test can find a value
    return path


def points(path, count=1, attributes=(), wavelengths=(388, 500), **given):
    """A product of `count` good pixels. Spectral values are given on (wavelength, pixel)."""
    defaults = {"latitude": 5, "longitude": 5, "time": NOON, "aod": 1, "aaod": 0.1, "qa_value": 1}
    defaults |= {"ssa_uncertainty": 0.05, "aaod_uncertainty": 0.06, "ssa_uncertainty_uvai": 0.03}
    values = values_at(np.zeros(count), np.zeros(count), True, wavelengths)
    for name, value in (defaults | given).items():
        like = values.get(name, values["qa_value"])
        if value is None:
            del values[name]
        else:
            values[name] = like.dims, np.broadcast_to(np.array(value, like.dtype), like.shape)
    values["ssa"] = (1 - values["aaod"] / values["aod"]).fillna(0.9)
    return saved(assemble(values, ATTRIBUTES | dict(attributes)), path)


def maps_of(folder, *products, **options):
    report = make_maps(products, folder / "maps", **{"resolution": 10} | options)
    assert not report.failures
    return [xr.load_dataset(path) for path in report.maps]


def cell(data, latitude=5, longitude=5, wavelength=500):
    one = data.sel(latitude=latitude, longitude=longitude, wavelength=wavelength).isel(time=0)
    return {
        name: values.item() for name, values in one.items() if not values.ndim and name != "crs"
    }


def origin(granule, orbit=None, preference=(), **options):
    return {
        "input_files": json.dumps([{"role": "primary", "sha256": granule}]),
        "primary_header": json.dumps({"orbit": orbit, "preference": preference}),
        "configuration": json.dumps({"algorithm": options}),
    }


@pytest.mark.usefixtures("no_pictures")
class TestValues:
    def test_a_cell_worked_by_hand(self, tmp_path):
        thin = points(tmp_path / "a.nc", aod=[[2], [1]], aaod=[[0.6], [0.2]])
        thick = points(
            tmp_path / "b.nc", aod=[[4], [3]], aaod=[[0.3], [0.3]], aaod_uncertainty=0.15
        )
        (data,) = maps_of(tmp_path, thin, thick)
        assert cell(data) == pytest.approx(
            {
                "ssa": 0.875,  # the plain mean of 0.8 and 0.9 would be 0.85
                "aod": 2,
                "aaod": 0.25,
                "pixel_count": 2,
                "product_count": 2,
                "ssa_standard_deviation": np.sqrt((0.075**2 + 3 * 0.025**2) / 4),
                "ssa_uncertainty_random": 0.03 * np.sqrt(10) / 4,
                "ssa_uncertainty_systematic": 0.04,
                "ssa_uncertainty": np.sqrt(0.04**2 + 0.03**2 * 10 / 16),
                "aaod_uncertainty_random": np.hypot(0.03, 0.09) / 2,
                "aaod_uncertainty_systematic": (np.sqrt(0.0027) + 0.12) / 2,
                "aaod_uncertainty": np.sqrt(0.009 + (np.sqrt(0.0027) + 0.12) ** 2) / 2,
            },
            rel=1e-5,
        )
        assert cell(data, wavelength=388)["ssa"] == pytest.approx(0.85)
        assert data["pixel_count"].sum() == 4
        assert data["ssa"].count() == 2

    def test_the_uncertainty_matches_the_scatter_of_simulated_errors(self, tmp_path):
        random, cells, each = np.random.default_rng(1), 600, 9
        aod = random.uniform(0.5, 3, (cells, each))
        error = random.normal(0, 0.01, (cells, 1)) + random.normal(0, 0.03, aod.shape)
        row, column = np.divmod(np.repeat(np.arange(cells), each), 36)
        product = points(
            tmp_path / "a.nc",
            aod.size,
            latitude=row * 10 - 85,
            longitude=column * 10 - 175,
            aod=aod.ravel(),
            aaod=(aod * (0.2 + error)).ravel(),
            ssa_uncertainty=np.hypot(0.01, 0.03),
        )
        (data,) = maps_of(tmp_path, product)
        assert ((data["ssa"] - 0.8) / data["ssa_uncertainty"]).std() == pytest.approx(1, abs=0.08)

    @pytest.mark.parametrize(
        ("budget", "expected"),
        [
            ({}, np.hypot(0.04, 0.003)),
            ({"ssa_uncertainty_uvai": None, "ssa_uncertainty_novel": 0.05}, 0.05),
            ({"ssa_uncertainty_uvai": np.nan}, 0.05),
            ({"ssa_uncertainty": [np.nan] + [0.05] * 99}, np.nan),
        ],
    )
    def test_only_known_random_errors_shrink(self, tmp_path, budget, expected):
        (data,) = maps_of(tmp_path, points(tmp_path / "a.nc", 100, **budget))
        assert cell(data)["ssa_uncertainty"] == pytest.approx(expected, rel=1e-5, nan_ok=True)

    def test_pixels_that_were_fitted_together_share_all_errors(self, tmp_path, monkeypatch):
        joint = type("Joint", (Algorithm,), {"__module__": __name__})
        joint.name, joint.pixelwise = "rtm_lut", False
        registry = SimpleNamespace(entries=[SimpleNamespace(component=joint)])
        monkeypatch.setattr(job, "installed", lambda: registry)
        (data,) = maps_of(tmp_path, points(tmp_path / "a.nc", 100))
        assert cell(data)["ssa_uncertainty"] == pytest.approx(0.05)

    @pytest.mark.parametrize(("min_qa", "count"), [(None, 2), (0.85, 1), (0, 3), (1, 0)])
    def test_the_quality_limit_is_inclusive(self, tmp_path, min_qa, count):
        product = points(tmp_path / "a.nc", 3, qa_value=[0.4, 0.5, 0.85])
        assert cell(*maps_of(tmp_path, product, min_qa=min_qa))["pixel_count"] == count

    def test_each_wavelength_counts_the_pixels_that_have_it(self, tmp_path):
        first = points(tmp_path / "a.nc", 2, aod=[[np.nan, 1], [1, 1]])
        (data,) = maps_of(tmp_path, first, points(tmp_path / "b.nc", wavelengths=(500, 550)))
        counts = {nm: cell(data, wavelength=nm)["pixel_count"] for nm in data["wavelength"].values}
        assert counts == {388: 1, 500: 3, 550: 1}

    def test_the_date_line_and_the_poles(self, tmp_path):
        latitude, longitude = [90, -90, 0, 0, 0, 0], [0, 0, 180, -180, 179.99, 359]
        product = points(tmp_path / "a.nc", 6, latitude=latitude, longitude=longitude)
        (data,) = maps_of(tmp_path, product)
        expected = {(85, 5): 1, (-85, 5): 1, (5, -175): 2, (5, 175): 1, (5, -5): 1}
        assert {place: cell(data, *place)["pixel_count"] for place in expected} == expected

    @pytest.mark.parametrize(
        ("period", "bounds"),
        [
            ("daily", ["2020-02-29", "2020-03-01", "2020-03-02"]),
            ("monthly", ["2020-02-01", "2020-03-01", "2020-04-01"]),
        ],
    )
    def test_midnight_belongs_to_the_day_that_it_starts(self, tmp_path, period, bounds):
        times = ["2020-02-29T23:59:59.999", "2020-03-01T00:00", "2020-03-01T00:01", "NaT"]
        maps = maps_of(tmp_path, points(tmp_path / "a.nc", 4, time=times), period=period)
        assert [cell(data)["pixel_count"] for data in maps] == [1, 2]
        found = [
            data["time_bounds"].values[0].astype("M8[D]").astype(str).tolist() for data in maps
        ]
        assert found == [bounds[:2], bounds[1:]]


@pytest.mark.usefixtures("no_pictures")
class TestInputs:
    def test_a_product_counts_once_however_it_is_named(self, tmp_path):
        product = points(tmp_path / "out [1]/2020/a.nc")
        shutil.copy(product, tmp_path / "copy.nc")
        (data,) = maps_of(tmp_path, product, product, product.parent.parent, tmp_path / "*.nc")
        assert cell(data)["pixel_count"] == 1

    def test_only_the_best_version_of_an_orbit_counts(self, tmp_path):
        points(tmp_path / "a.nc", 1, origin("offline", orbit="7", preference=[2]))
        points(tmp_path / "b.nc", 1, origin("offline", orbit="7", preference=[2], other=1))
        points(tmp_path / "superseded/c.nc", 10, origin("real time", orbit="7", preference=[1]))
        points(tmp_path / "d.nc", 100, origin("next", orbit="8", preference=[1]))
        assert cell(*maps_of(tmp_path, tmp_path))["pixel_count"] == 101

    def test_maps_in_a_folder_are_not_taken_for_products(self, tmp_path):
        points(tmp_path / "a.nc")
        xr.testing.assert_equal(*maps_of(tmp_path, tmp_path), *maps_of(tmp_path, tmp_path))

    def test_algorithms_get_maps_of_their_own(self, tmp_path):
        points(tmp_path / "a.nc", 1, origin("same"))
        points(tmp_path / "b.nc", 2, origin("same") | {"algorithm": "../svr"})
        counts = {m.attrs["algorithm"]: cell(m)["pixel_count"] for m in maps_of(tmp_path, tmp_path)}
        assert counts == {"rtm_lut": 1, "../svr": 2}
        assert len(list(tmp_path.glob("maps/*.nc"))) == 2

    def test_mixed_options_are_told_and_recorded(self, tmp_path):
        for slope in (0.1, 0.2):
            points(tmp_path / f"in/{slope}.nc", 1, origin(str(slope), delta_kappa=slope))
        result = invoke("grid", tmp_path / "in", "--output", tmp_path, "--resolution", 10)
        assert "mixes algorithm options" in result.stderr
        recorded = xr.load_dataset(result.stdout.strip()).attrs["algorithm_options"]
        assert json.loads(recorded) == [{"delta_kappa": 0.1}, {"delta_kappa": 0.2}]

    def test_one_simulated_product_labels_the_map(self, tmp_path):
        measured = points(tmp_path / "a.nc")
        assert "SIMULATED" not in str(maps_of(tmp_path, measured)[0].attrs).upper()
        (data,) = maps_of(tmp_path, measured, points(tmp_path / "b.nc", 1, {"simulated": "Made."}))
        assert data.attrs["simulated"] == "Made."
        assert data.attrs["title"].startswith("SIMULATED")

    def test_a_model_trained_on_simulations_is_named(self, tmp_path):
        (data,) = maps_of(tmp_path, points(tmp_path / "a.nc", 1, {"simulated_training": "Yes."}))
        assert data.attrs["simulated_training"] == "Yes."

    def test_a_product_without_times_is_a_failure(self, tmp_path):
        report = make_maps(points(tmp_path / "a.nc", time="NaT"), tmp_path / "maps")
        assert [error.cause for error in report.failures.values()] == ["tells no time"]

    def test_each_bad_file_costs_one_line_and_the_rest_is_mapped(self, tmp_path):
        folder = points(tmp_path / "in/good.nc").parent
        truncate(points(folder / "cut.nc", 2))
        points(folder / "header.nc", 3, {"input_files": "{"})
        rotten = points(folder / "rot.nc", 2, time=[NOON, "2020-09-11"], aod=1.2345)
        rotten.write_bytes(rotten.read_bytes().replace(np.float32(1.2345).tobytes(), b"oops"))
        result = invoke(
            "grid", folder, folder / "gone.nc", "--output", tmp_path, "--resolution", 10
        )
        assert result.exit_code == 1
        lines = result.stderr.splitlines()
        assert len(lines) == 4
        assert all(f"{name}.nc: " in result.stderr for name in ("cut", "header", "rot", "gone"))
        assert cell(xr.load_dataset(result.stdout.strip()))["pixel_count"] == 1

    @pytest.mark.parametrize(
        ("options", "status", "told"),
        [
            ([], 3, "no file matches"),
            (["--resolution", 0.7], 2, "divide 180"),
            (["--resolution", 0], 2, "0.05 to 30"),
            (["--resolution", "nan"], 2, "0.05 to 30"),
            (["--min-qa", 50], 2, "0 to 1"),
        ],
    )
    def test_bad_usage(self, tmp_path, options, status, told):
        result = invoke("grid", tmp_path / "*.nc", "--output", tmp_path, *options)
        assert (result.exit_code, told in result.stderr) == (status, True)


@pytest.mark.parametrize(
    ("kind", "period"),
    [("date_line", "daily"), ("fill_coordinates", "monthly"), ("all_screened", "daily")],
)
def test_maps_pass_strict_cf_and_have_a_picture(tmp_path, kind, period):
    product = saved(sample(kind), tmp_path / "a.nc")
    (path,) = make_maps(product, tmp_path, period=period, resolution=5).maps
    assert findings(path, "cf:1.11") == []
    data = xr.load_dataset(path)
    assert data.attrs["map_format_version"] == 2
    assert data["pixel_count"].sel(wavelength=500).sum() == (sample(kind)["qa_value"] >= 0.5).sum()
    assert imread(path.with_suffix(".png")).std() > 0


@given(st.floats(-90, 90, width=32), st.floats(-180, 179.875, width=32), st.integers(6, 3600))
def test_a_point_lies_within_the_bounds_of_its_cell(latitude, longitude, rows):
    grid = Grid(rows)
    place = np.unravel_index(grid.cells_of(*np.float32([[latitude], [longitude]]))[0], grid.shape)
    for value, index, bounds in zip(
        (latitude, longitude), place, grid.bounds().values(), strict=True
    ):
        assert bounds[index, 0] - 1e-9 <= value <= bounds[index, 1] + 1e-9
