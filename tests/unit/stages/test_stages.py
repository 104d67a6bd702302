import numpy as np
import pytest
import xarray as xr

import omega0
from omega0.config.model import Method
from omega0.flags import all_flags
from omega0.pipeline import make_product
from omega0.registry import create
from omega0.stages.derive import derive
from omega0.stages.read import offset_index
from omega0.stages.retrieve import example_pixel

NAN = np.nan


def pixels(count=None, without=(), **changes):
    count = count or max(map(np.size, changes.values()))
    data = example_pixel().isel(pixel=[0] * count).drop_vars(without)
    return data.assign({k: ("pixel", np.broadcast_to(v, count)) for k, v in changes.items()})


def flags_of(product):
    return [
        {name for name, flag in all_flags().items() if bits & flag.mask}
        for bits in product.quality_flags.values.ravel()
    ]


class Echo(omega0.Algorithm):
    """Hands back its inputs, so that the stages around an algorithm can be seen."""

    name = "echo"
    shows: str = "uvai_uncertainty"

    def requires(self, pair):
        return ["uvai", "aerosol_layer_pressure"]

    def retrieve(self, pixels):
        spectrum = xr.DataArray([1.0, 1.0], {"wavelength": [500, 550]})
        ssa = (1 - pixels.uvai / 20) * spectrum
        aod = pixels.aod_550.fillna(pixels.uvai / 5) * spectrum
        shown = pixels[self.shows].assign_attrs(long_name="an input", units="1")
        results = {"ssa": ssa, "aod": aod, "aaod": aod * (1 - ssa), "shown": shown}
        return xr.Dataset(results).assign(ssa_uncertainty=ssa / 50, aaod_uncertainty=aod / 50)


def test_each_screen_sets_its_flag_and_limits_are_inclusive():
    data = pixels(
        solar_zenith_angle=[75, 75.1, 0, 0, 0, 0, 0, 0, 0],
        uvai=[1, 2, 0.9, 2, 2, NAN, 2, 2, 30],
        aod_550=[0.5, 1, 1, 0.4, 1, 1, 1, 1, 1],
        cloud_fraction=np.float32([0.3, 0, 0, NAN, 0.4, 0, NAN, 0, 0]),
        row_anomaly=np.arange(9) == 7,
    )
    product = omega0.retrieve(data, Echo())
    expected = "high_solar_zenith low_uvai low_aod cloudy input_missing cloud_unscreened"
    expected += " row_anomaly not_converged"
    assert flags_of(product) == [set(), *({name} for name in expected.split())]
    np.testing.assert_allclose(product.qa_value, [1, 0, 0, 0, 0, 0, 0.9, 0, 0])
    np.testing.assert_array_equal(product.ssa.notnull().all("wavelength"), product.qa_value > 0)


def test_the_aod_screen_falls_on_the_result_where_there_is_no_input():
    product = omega0.retrieve(pixels(aod_550=NAN, uvai=[2, 3]), Echo())
    assert flags_of(product) == [{"low_aod"}, set()]


def test_constants_come_last_and_are_flagged():
    data = pixels(
        without=["aerosol_layer_pressure"],
        aerosol_layer_height=[5, NAN, 5],
        surface_albedo_354=[0.1, 0.1, NAN],
        surface_albedo_388=[0.1, 0.1, NAN],
    )
    constants = {
        "aerosol_layer_pressure": 800,
        "surface_albedo_354": 0.05,
        "surface_albedo_388": 0.06,
    }
    algorithm = Echo(shows="aerosol_layer_pressure_uncertainty")
    product = omega0.retrieve(data, algorithm, constants=constants)
    assert flags_of(product) == [set(), {"height_assumed"}, {"albedo_assumed"}]
    # The 1976 US Standard Atmosphere's table
    np.testing.assert_allclose(product.aerosol_layer_pressure, [540.2, 800, 540.2], atol=0.05)
    np.testing.assert_allclose(product.aerosol_layer_height, [5, 1.949, 5], atol=1e-3)
    np.testing.assert_allclose(product.surface_albedo_388, [0.1, 0.1, 0.06])
    np.testing.assert_array_equal(product.shown, [50, 150, 50])


class FitsTheLayer(Echo):
    def retrieve(self, pixels):
        layer = {"aerosol_layer_height": [5.0, NAN, 5.0], "aerosol_layer_pressure": [540, NAN, 540]}
        found = {name: ("pixel", values) for name, values in layer.items()}
        return super().retrieve(pixels).assign(**found, height_assumed=("pixel", [0, 0, 1]))


def test_a_retrieved_height_is_no_longer_an_assumed_one():
    data = pixels(3, height_assumed=True, aod_assumed=True)
    product = omega0.retrieve(data, FitsTheLayer())
    both = {"aod_assumed", "height_assumed"}
    assert flags_of(product) == [{"aod_assumed"}, both, both]
    np.testing.assert_array_equal(product.aerosol_layer_pressure, [540, 700, 540])


@pytest.mark.parametrize(("override", "expected"), [(False, [0.01, 0.35]), (True, [0.35, 0.35])])
def test_a_sources_own_error_is_used_unless_overridden(override, expected):
    data = pixels(aod_550=2.0, aod_550_uncertainty=[0.01, NAN])
    errors = {"override_sources": override}
    product = omega0.retrieve(data, Echo(shows="aod_550_uncertainty"), uncertainties=errors)
    np.testing.assert_allclose(product.shown, expected)


def test_aod_550_comes_from_the_nearest_wavelength():
    data = derive(
        pixels(
            aod_550=[0.7, NAN, NAN, NAN, NAN],
            aod_500=[1, 1.21, NAN, NAN, NAN],
            aod_275=[1, 4, NAN, NAN, NAN],
            aod_1100=[1, NAN, 1, 1, NAN],
            angstrom_exponent=[1, 1, 1, NAN, 1],
        )
    )
    np.testing.assert_allclose(data.aod_550, [0.7, 1, 2, 2**1.3, NAN])
    np.testing.assert_array_equal(data.aod_assumed, [0, 0, 0, 1, 0])


def test_equal_azimuths_are_backscatter_and_signed_ones_fold():
    data = pixels(
        relative_azimuth_angle=[NAN, NAN, NAN, -120, 350],
        solar_azimuth_angle=[30, 170, -90, 0, 0],
        sensor_azimuth_angle=[30, -170, 90, 0, 0],
    )
    np.testing.assert_allclose(derive(data).relative_azimuth_angle, [180, 160, 0, 120, 10])


def test_an_offset_keeps_index_and_reflectance_consistent():
    before = example_pixel()
    after = offset_index(before, -1.5)
    change = -100 * np.log10(after.reflectance_354 / before.reflectance_354)
    np.testing.assert_allclose([change.item(), (after.uvai - before.uvai).item()], -1.5)
    assert after.reflectance_388 == before.reflectance_388


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"surface_pressure": [101325, 90000]}, "surface_pressure .* looks like Pa"),
        ({"aerosol_layer_height": [3000, 20, 4000]}, "aerosol_layer_height .* looks like m"),
        ({"cloud_fraction": [0, 0, 0, 0, 0.5, 20, 30]}, "looks like percent"),
        ({"solar_zenith_angle": np.arange(1, 7) / 5, "sensor_zenith_angle": 0.3}, "radians"),
    ],
)
def test_a_wrong_unit_is_named(changes, told):
    with pytest.raises(omega0.InputError, match=told):
        omega0.retrieve(pixels(**changes), Echo())


def test_a_stray_impossible_value_costs_only_its_pixel():
    product = omega0.retrieve(pixels(uvai=[2, -999, 2], latitude=[0, 0, 91]), Echo())
    assert flags_of(product) == [set(), {"input_missing"}, {"input_missing"}]


def test_an_absent_variable_is_refused_by_name():
    with pytest.raises(omega0.InputError, match="no uvai, which echo needs"):
        omega0.retrieve(pixels(2, without=["uvai"]), Echo())


@pytest.mark.parametrize("algorithm", ["rtm_lut", "optimal_estimation"])
@pytest.mark.parametrize("threads", [1, 3])
def test_neither_chunks_nor_threads_change_anything(algorithm, threads):
    data = pixels(uvai=np.linspace(0, 9, 23), aod_550=np.linspace(3, 0.3, 23))
    whole = omega0.retrieve(data, algorithm)
    method = Method(algorithm=algorithm, screening={}, uncertainties={}, chunk_size=4)
    chunked = make_product(derive(data), method, {}, threads)
    assert whole.ssa.notnull().any()
    xr.testing.assert_equal(whole, chunked)


def test_a_granule_without_plume_has_the_usual_variables():
    empty, usual = (omega0.retrieve(pixels(uvai=[index] * 2), "rtm_lut") for index in (0.0, 3.0))
    assert empty.ssa.isnull().all() and usual.ssa.notnull().all()
    assert list(empty.variables) == list(usual.variables) and empty.sizes == usual.sizes


def test_a_swath_keeps_its_shape_and_order():
    index = np.array([[2.0, 0.0, 4.0], [6.0, 8.0, 0.0]])
    rows = [pixels(uvai=row).drop_vars("time") for row in index]
    swath = xr.concat(rows, "y").rename(pixel="x").assign(time=example_pixel().time[0])
    ssa = omega0.retrieve(swath, Echo()).ssa.sel(wavelength=500)
    assert ssa.dims == ("scanline", "ground_pixel")
    np.testing.assert_allclose(ssa, np.where(index > 0, 1 - index / 20, NAN))


def test_an_index_without_a_stated_pair_has_that_of_its_reflectances():
    data = example_pixel((340, 380)).drop_attrs()
    assert list(omega0.retrieve(data, Echo()).uvai.wavelength_pair) == [340, 380]


def test_a_product_retrieved_again_keeps_its_inputs_flags():
    data = pixels(sun_glint=[True, False, False], height_assumed=[False, True, False])
    again = omega0.retrieve(omega0.retrieve(data, Echo()), Echo())
    assert flags_of(again) == [{"sun_glint"}, {"height_assumed"}, set()]


@pytest.mark.parametrize("name", ["rtm_lut", "plume_fit", "optimal_estimation"])
def test_the_order_of_the_required_inputs_does_not_matter(name, monkeypatch):
    data = pixels(uvai=np.linspace(2, 5, 23), aod_550=np.linspace(1, 2, 23))
    before, kind = omega0.retrieve(data, name), type(create(omega0.Algorithm, name))
    backwards = kind().requires((354, 388))[::-1]
    monkeypatch.setattr(kind, "requires", lambda self, pair: backwards)
    assert before.ssa.notnull().any()
    xr.testing.assert_equal(omega0.retrieve(data, name), before)
