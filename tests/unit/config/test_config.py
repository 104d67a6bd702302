import codecs

import pytest
import yaml
from structlog.testing import capture_logs

from omega0 import ConfigError, load_config
from omega0.io.yaml_file import parse_yaml

MINIMAL = """\
inputs:
  primary: {reader: table, files: "in/*.csv"}
algorithm: {name: rtm_lut}
output: {directory: résultats}
"""


def load(tmp_path, text, *overrides):
    path = tmp_path / "config.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_config(path, overrides)


def problems(tmp_path, text, *overrides):
    with pytest.raises(ConfigError) as caught:
        load(tmp_path, text, *overrides)
    return [line.split("config.yaml: ")[1] for line in str(caught.value).splitlines()]


def test_three_keys_are_enough_and_paths_start_at_the_file(tmp_path):
    config = load(tmp_path, MINIMAL)
    assert config.output.directory == tmp_path / "résultats"
    assert config.inputs.primary.directory == tmp_path
    assert [writer.name for writer in config.output.writers] == ["netcdf"]
    assert list(config.screening.model_dump().values()) == [75, 1.0, 0.5, 0.3]


def test_all_problems_are_told_at_once_with_path_and_nearest_name(tmp_path):
    text = """\
inputs:
  primary: {reader: tabel, files: a}
  auxiliary:
    - {reader: modis_aod, files: b, min_qualty: 2, max_distance: 3}
  constants: {surface_pressure: 101325}
screening: {min_uvai: 1, min_uvai: 2}
algorithm: {name: rtm_lut, delta_kapa: 0.1}
output: {directory: out, writers: [netcdf, quiklook]}
engin: {}
"""
    assert sorted(problems(tmp_path, text)) == [
        "algorithm.delta_kapa: unknown key; did you mean 'delta_kappa'?",
        "engin: unknown key; did you mean 'engine'?",
        "inputs.auxiliary[0].max_distance: unknown key; did you mean 'max_distance_km'?",
        "inputs.auxiliary[0].min_qualty: unknown key; did you mean 'min_quality'?",
        "inputs.constants.surface_pressure: 101325 is outside 250 to 1100 (unit: hPa)",
        "inputs.primary.reader: unknown reader 'tabel'; did you mean 'table'?",
        "output.writers[1]: unknown writer 'quiklook'; did you mean 'quicklook'?",
        "screening.min_uvai: duplicate key (lines 6 and 6)",
    ]


@pytest.mark.parametrize(
    ("override", "told"),
    [
        ("screening.min_uvai=true", "should be a number"),
        ("screening.min_uvai=1,5", "decimal point"),
        ("screening.min_uvai=nan", "finite"),
        ("screening.max_cloud_fraction=30", "less than or equal to 1"),
        ("inputs.primary.files={date.__class__}.csv", "unknown field"),
        ("inputs.primary.ignore=[cloud_fracton]", "did you mean 'cloud_fraction'?"),
        ("inputs.constants.uvai=2", "unknown constant"),
        ("output.name=../elsewhere", "within the output directory"),
        ("output.writers=[csv, csv]", "no two"),
        ("output.attributes.simulated=no", "set by omega0"),
        ("engine", "key=value"),
    ],
)
def test_bad_values_are_refused(tmp_path, override, told):
    (problem,) = problems(tmp_path, MINIMAL, override)
    assert told in problem


def test_overrides_reach_into_lists_and_new_sections(tmp_path):
    text = MINIMAL.replace("algorithm:", "  auxiliary: [{reader: modis_aod, files: x}]\nalgorithm:")
    changes = "inputs.auxiliary[0].min_quality=3", "engine.workers=4", "inputs.primary.files=*.nc"
    config = load(tmp_path, text, *changes)
    assert config.inputs.auxiliary[0].reader.min_quality == 3
    assert (config.engine.workers, config.inputs.primary.files) == (4, ("*.nc",))


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + MINIMAL.encode(),
        MINIMAL.encode("utf-16"),
        MINIMAL.encode("latin-1"),
        MINIMAL.replace("\n", "\r\n").encode(),
    ],
)
def test_the_way_it_was_saved_changes_nothing(tmp_path, saved):
    assert load(tmp_path, saved) == load(tmp_path, MINIMAL)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "empty"),
        ("- a list", "mapping"),
        ("inputs:\n\tprimary: 1", "line 2: not valid YAML: a tab"),
        ("inputs: *.nc", "needs quotes"),
        ("inputs: !!python/object/apply:len [[]]", "not valid YAML"),
    ],
)
def test_a_file_that_is_no_configuration_gets_one_line(tmp_path, text, told):
    (problem,) = problems(tmp_path, text)
    assert told in problem


def test_yaml_keeps_what_the_user_wrote():
    data, _ = parse_yaml("[061, 12:30, no, 1e-3, 2020-01-01, -4, ~]")
    assert data == ["061", "12:30", "no", 0.001, "2020-01-01", -4, None]


def test_the_resolved_configuration_loads_again_unchanged(tmp_path):
    resolved = load(tmp_path, MINIMAL).to_yaml()
    assert yaml.safe_load(resolved)["algorithm"]["delta_kappa"] == 0.25
    assert load(tmp_path, resolved).to_yaml() == resolved


@pytest.mark.parametrize("name", ["rtm_lut", "svr", "plume_fit", "optimal_estimation"])
def test_changing_the_name_is_enough_to_change_the_algorithm(tmp_path, name):
    text = MINIMAL.replace("rtm_lut", "rtm_lut, aerosol_model: smoke, inversion: root")
    swap = f"algorithm.name={name}"
    with capture_logs() as logs:
        swapped = load(tmp_path, text, swap)
    assert swapped.to_yaml() == load(tmp_path, MINIMAL, swap).to_yaml()
    ignored = {"rtm_lut": [], "svr": ["aerosol_model, inversion"]}.get(name, ["inversion"])
    assert [line["options"] for line in logs] == ignored
    (problem,) = problems(tmp_path, text, swap, "algorithm.invresion=root")
    assert problem.startswith("algorithm.invresion: unknown key")


@pytest.mark.parametrize("before", ["rtm_lut", "plume_fit", "optimal_estimation"])
@pytest.mark.parametrize("after", ["rtm_lut", "plume_fit", "optimal_estimation"])
@pytest.mark.parametrize("thickness_hpa", [None, 80])
def test_a_resolved_configuration_serves_another_algorithm(tmp_path, before, after, thickness_hpa):
    changes = [f"algorithm.layer_thickness_hpa={thickness_hpa}"] if thickness_hpa else []
    resolved = load(tmp_path, MINIMAL, f"algorithm.name={before}", *changes).to_yaml()
    thickness = load(tmp_path, resolved, f"algorithm.name={after}").algorithm.thickness()
    usual = (2, "km") if "plume_fit" in (before, after) else (50, "hPa")
    assert (thickness.value, thickness.unit) == ((80, "hPa") if thickness_hpa else usual)
