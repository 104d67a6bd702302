"""The manual's examples run, its links lead somewhere, and its generated pages are current."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import xarray as xr
import yaml

import omega0
import omega0_schemas
from omega0.simulation import layouts
from tests.system.helpers import invoke, products
from tests.system.test_training_chain import DAYS, write_day

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
# These reach archives or install packages; other tests run them on mocks.
RUN_ELSEWHERE = {"fetch.md", "operations.md", "plugins.md", "tutorial.md"}
NEED_MEASURED_STATIONS = {"plume-fit.md", "aerosol-models.md"}


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, text) for language, text in found if language in languages]


def examples(page):
    return [
        (language, text)
        for language, text in blocks(page, "sh", "console", "python")
        if language == "python" or re.search("^omega0 ", text, re.MULTILINE)
    ]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "demo"
    result = invoke("demo", folder)
    assert result.exit_code == 0
    return folder, result.stdout


@pytest.fixture(scope="module")
def workspace(demo, tmp_path_factory):
    """The demo's folder, with simulated stand-ins for the other files that the manual names."""
    folder = shutil.copytree(demo[0], tmp_path_factory.mktemp("docs") / "workspace")
    random = np.random.default_rng(0)
    records = xr.concat(
        [write_day(folder / "omaeruv", day, random) for day in range(DAYS)], "pixel"
    )
    layouts.write_aeronet(records, folder / "aeronet")
    shutil.copy(next(folder.glob("in/*.all")), folder / "aeronet")
    (folder / "skynet").mkdir()
    stations = records.rename(ssa_440="ssa_380", aod_440="aod_380").to_dataframe()
    stations.to_csv(folder / "skynet" / "stations.csv", index=False)
    product = omega0.open_product(products(folder / "out")[0]).drop_dims("wavelength")
    product.to_dataframe().query("qa_value > 0")[::200].to_csv(folder / "pixels.csv", index=False)
    return folder


def run_shell(text, monkeypatch):
    for line in text.replace("\\\n", " ").splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "cd":
            monkeypatch.chdir(*words)
            continue
        assert program == "omega0"
        quoted = re.findall(r"[\"']([^\"']+)[\"']", line)
        matches = (sorted(Path().glob(w)) if "*" in w and w not in quoted else [w] for w in words)
        result = invoke(*(word for match in matches for word in match))
        assert result.exit_code == 0, f"{line}\n{result.output}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.name not in RUN_ELSEWHERE and examples(page)],
    ids=name_of,
)
def test_examples_run(page, workspace, tmp_path, monkeypatch, request):
    monkeypatch.chdir(shutil.copytree(workspace, tmp_path / "work"))
    if page.name in NEED_MEASURED_STATIONS:
        stations = request.getfixturevalue("sample_data") / "real" / "aeronet"
        shutil.copytree(stations, Path(), dirs_exist_ok=True, copy_function=shutil.copyfile)
    if page.name == "product.md":
        shutil.copy(products(Path("out"))[0], "out/granule_SSA.nc")
    names = {}
    for language, text in examples(page):
        if language == "python":
            exec(text, names)
        else:
            run_shell(text, monkeypatch)


def test_the_demo_labels_everything_and_its_best_method_is_right(demo):
    folder, printed = demo
    rows = {line.split()[0]: line.split() for line in printed.splitlines() if line.endswith("%")}
    assert set(rows) == {"optimal_estimation", "rtm_lut", "svr", "plume_fit"}
    assert float(rows["optimal_estimation"][4]) < min(0.02, float(rows["rtm_lut"][4]))
    assert "SIMULATED" in printed and "SIMULATED" in (folder / "report/report.html").read_text()
    for path in [*folder.glob("in/*"), *folder.glob("**/*_SSA.nc")]:
        assert "SIMULATED" in invoke("inspect", path).stdout.upper(), path


def test_the_demo_leaves_a_users_configuration_alone(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert invoke("demo", tmp_path).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_generated_pages_are_current():
    files = runpy.run_path(str(ROOT / "docs" / "generate.py"))["generated_files"]()
    stale = [path.name for path, text in files.items() if path.read_text() != text]
    assert not stale, "run `make reference`"


def test_the_json_schema_accepts_the_examples_and_refuses_a_wrong_key():
    schema = yaml.safe_load((omega0_schemas.DIRECTORY / "config.schema.json").read_text())
    texts = [invoke("init", "-").stdout, (ROOT / "deploy" / "nightly.yaml").read_text()]
    pages = ROOT / "README.md", ROOT / "docs" / "configuration.md"
    texts += [text for page in pages for _, text in blocks(page, "yaml")]
    for config in map(yaml.safe_load, texts):
        omega0.load_config(config)
        jsonschema.validate(config, schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(config | {"screening": {"min_uvia": 1}}, schema)
