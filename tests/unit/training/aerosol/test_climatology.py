import miepython
import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

from omega0.cli import app
from omega0.physics.aerosol import AerosolModel, Mode, load_model
from omega0.physics.mie import bulk_optics, efficiencies
from omega0.training.aerosol.binned import LOG_RADIUS, binned_depths
from omega0.training.aerosol.climatology import model_from_climatology

RADII = np.geomspace(0.05, 15, 22)
FINE, COARSE = (0.17, 0.42), (2.6, 0.6)


def lognormal(log_radius, median, width):
    return np.exp(-(((log_radius - np.log(median)) / width) ** 2) / 2) / (
        width * (2 * np.pi) ** 0.5
    )


def records(count=150):
    """Made-up inversions: a third are dust, which absorbs less and more steeply."""
    random = np.random.default_rng(0)
    dusty = np.arange(count) % 3 == 0
    fine, coarse = np.where(dusty, [[0.03], [0.9]], [[0.15], [0.05]]) * random.lognormal(
        0, 0.1, (2, count)
    )
    kappa = np.where(dusty, 0.003, 0.02) * random.lognormal(0, 0.2, count)
    volume = np.outer(fine, lognormal(np.log(RADII), *FINE))
    volume += np.outer(coarse, lognormal(np.log(RADII), *COARSE))
    values = {
        "site": np.where(dusty, "Desert", "Town"),
        "latitude": np.zeros(count),
        "refractive_index_real_440": np.full(count, 1.5),
        "refractive_index_imaginary_440": kappa,
        "refractive_index_imaginary_675": kappa * np.where(dusty, 0.4, 1),
    }
    return xr.Dataset(
        {name: ("pixel", each) for name, each in values.items()}
        | {"volume_size_distribution": (("pixel", "radius"), volume)},
        coords={"radius": RADII},
        attrs={"simulated": "Made up."},
    )


@pytest.mark.parametrize("size", [0.3, 4.0, 60.0])
def test_efficiencies_are_those_of_miepython(size):
    extinction, scattering, _, asymmetry = miepython.efficiencies_mx(1.5 - 0.01j, size)
    expected = scattering, extinction - scattering, scattering * (1 - asymmetry)
    assert efficiencies(1.5 - 0.01j, size) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("median", "width"), [FINE, COARSE])
def test_binned_optics_agree_with_a_lognormal_mode(median, width):
    radius = median * np.exp(-3 * width**2)
    mode = Mode(median_radius_um=radius, geometric_std=np.exp(width), real_index=1.51)
    exact = bulk_optics(AerosolModel(modes=[mode]), 388, 0.007)
    volume = 4 / 3 * np.pi * radius**3 * np.exp(4.5 * width**2)
    binned = binned_depths(volume * lognormal(LOG_RADIUS, median, width)[None], 388, 1.51, 0.007)
    assert binned.extinction.item() == pytest.approx(exact.extinction_um2, rel=0.01)
    assert (binned.scattering / binned.extinction).item() == pytest.approx(exact.ssa, abs=0.002)


def test_two_kinds_of_aerosol_are_found_again():
    model = model_from_climatology(records(), populations=2)
    assert model.description.startswith("SIMULATED")
    assert "Desert (50), Town (100)" in model.description
    for mode, (median, width) in zip(model.modes, (FINE, COARSE), strict=True):
        assert mode.effective_radius_um == pytest.approx(median * np.exp(-(width**2) / 2), rel=0.05)
    town, desert, rare = model.prior.populations
    assert town.weight == pytest.approx(2 * desert.weight, rel=0.02)
    assert town.coarse_logit[0] < -2 < 1 < desert.coarse_logit[0]
    assert town.angstrom_exponent[0] > 1.4 > 0.5 > desert.angstrom_exponent[0]
    assert town.log_kappa_388[0] == pytest.approx(np.log(0.02 * (440 / 388) ** 1.6), abs=0.1)
    assert desert.log_kappa_388[0] == pytest.approx(np.log(0.003 * (440 / 388) ** 3.2), abs=0.1)
    assert desert.visible_kappa_exponent[0] > town.visible_kappa_exponent[0] + 1.5
    assert rare.log_kappa_388[1] > 2 * town.log_kappa_388[1]


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (records(100), {}, "100 records .* need 150"),
        (records(), {"min_aod_440": 5}, "^0 records"),
        (records().drop_vars("refractive_index_imaginary_675"), {}, "^0 records"),
        (records().drop_vars("volume_size_distribution"), {}, "size distribution"),
    ],
)
def test_too_few_records_are_refused(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        model_from_climatology(data, **options)


def test_the_command_gives_the_built_in_mixed_model(sample_data, tmp_path):
    patterns = "micro*.csv", "*Taihu.all", "*Paulo_level15.siz", "*Paulo_level15.rin", "*.dubovik"
    files = [str(next((sample_data / "real/aeronet").glob(pattern))) for pattern in patterns]
    output = tmp_path / "mine.yaml"
    result = CliRunner().invoke(app, ["model", "priors", *files, "--output", str(output)])
    assert result.exit_code == 0, result.output
    derived, shipped = load_model(output), load_model("mixed")
    assert (derived.description, derived.modes) == (shipped.description, shipped.modes)
    for ours, theirs in zip(derived.prior.populations, shipped.prior.populations, strict=True):
        np.testing.assert_allclose(ours.log_kappa_388, theirs.log_kappa_388, atol=0.01)
        np.testing.assert_allclose(
            ours.correlation_matrix(), theirs.correlation_matrix(), atol=0.01
        )
