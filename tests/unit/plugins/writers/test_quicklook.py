from io import BytesIO

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text

import omega0
from omega0.product import assemble
from omega0_plugins.writers.quicklook import QuicklookWriter
from tests.unit.plugins.writers.test_netcdf import written
from tests.unit.product.samples import mask, sample, swath_coordinates, values_at


@pytest.fixture
def figure_of(monkeypatch, tmp_path):
    """Gives the figure that the writer would save, which is quicker than rendering it."""

    def build(product, **options):
        figures = []
        monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
        QuicklookWriter(**options).write(product, tmp_path / "unused")
        return figures[0]

    return build


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def pixels_coloured(path, colour):
    picture = np.round(imread(path, format="png")[..., :3] * 255)
    return (picture == list(bytes.fromhex(colour))).all(axis=-1).sum()


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(
    ("kind", "least"), [("table", 100), ("fill_coordinates", 20_000), ("pole", 20_000)]
)
def test_good_pixels_show_in_the_picture(tmp_path, kind, least):
    path = tmp_path / ".product.png.1a2b.partial"
    QuicklookWriter().write(sample(kind, id=r"$\oops{$"), path)
    assert pixels_coloured(path, "14866d") > least


@pytest.mark.parametrize("kind", ["all_screened", "nowhere"])
def test_says_when_nothing_was_retrieved(figure_of, kind):
    assert texts(figure_of(sample(kind))).count("nothing retrieved") == 2


def test_simulated_data_say_so_in_the_header_and_on_every_map(figure_of):
    assert texts(figure_of(sample(simulated="Made up."))).count("SIMULATED") == 7
    assert "SIMULATED" not in texts(figure_of(sample()))


def test_the_legend_counts_each_pixel_once(figure_of):
    product = sample()
    product["quality_flags"].values[0, 2] |= mask("cloudy", "input_missing")
    legend = [text for text in texts(figure_of(product)) if text.endswith(")")]
    assert legend == ["qa ≥ 0.5 (48)", "qa < 0.5 (16)", "cloudy (1)", "low_uvai (31)"]


def test_inputs_may_be_absent(figure_of):
    found = texts(figure_of(sample().drop_vars(["uvai", "aod_550", "aerosol_layer_height"])))
    assert found.count("no data") == 2
    assert "Aerosol optical depth, 500 nm" in found


def test_can_frame_the_retrieved_pixels(figure_of):
    latitude, longitude = swath_coordinates(0, 180, (200, 40), (50, 10))
    product = assemble(values_at(latitude, longitude, np.abs(latitude - 20) < 3), {})
    south, north = figure_of(product, frame="retrieved").axes[0].get_ylim()
    assert 5 < south < 17 < 23 < north < 35
    assert figure_of(product).axes[0].get_ylim()[0] < -50


def test_a_notebook_gets_the_figure_of_a_file(tmp_path):
    figure = omega0.plot(written(sample("table", aerosol_model="dust"), tmp_path))
    assert isinstance(figure, Figure)
    assert any("rtm_lut, aerosol model dust" in text for text in texts(figure))
    assert pixels_coloured(BytesIO(figure._repr_png_()), "14866d") > 100


def test_a_released_product_and_a_chosen_wavelength():
    product = sample(configuration="algorithm: {aerosol_model: /home/me/peat.yaml}")
    found = texts(omega0.plot(product.sel(wavelength=388)))
    assert any("aerosol model peat.yaml" in text for text in found)
    assert "Single scattering albedo, 388 nm" in found
