import io

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.image import imread

from omega0.plotting import Field, MapView, save_maps
from omega0.plotting.coastlines import shores
from omega0.plotting.placement import Image, Markers, place
from tests.unit.product.samples import swath_coordinates

PLACES = {"california": (35, -122), "date_line": (-17, 179), "north": (88, 40), "south": (-76, 170)}


def cell_of(image, latitude, longitude):
    """The row and column of the picture's cell at each place."""
    x, y = image.view.project(latitude, longitude)
    limits = image.view.y_limits, image.view.x_limits
    return tuple(
        np.floor((value - low) / (high - low) * count).astype(int)
        for value, (low, high), count in zip((y, x), limits, image.index.shape, strict=True)
    )


@pytest.mark.parametrize("where", PLACES)
def test_each_pixel_is_drawn_at_its_place_and_size(where):
    latitude, longitude = swath_coordinates(*PLACES[where], shape=(25, 21))
    view = MapView.around(latitude, longitude)
    image = place(view, latitude, longitude, 300)
    assert np.ptp(view.x_limits) < 30
    shown = image.index[cell_of(image, latitude, longitude)]
    np.testing.assert_array_equal(shown.ravel(), np.arange(latitude.size))

    cell_area = np.ptp(view.x_limits) * np.ptp(view.y_limits) / image.index.size
    shrinkage = 1 if view.pole else np.cos(np.radians(view.raster(300)[0]))
    area = ((image.index >= 0) * shrinkage).sum() * cell_area
    assert area == pytest.approx(latitude.size * 0.5**2, rel=0.03)


def test_scanlines_without_coordinates_stay_blank():
    true = swath_coordinates(shape=(25, 21))
    latitude, longitude = (np.where(np.arange(25)[:, None] == 9, np.nan, a) for a in true)
    image = place(MapView.around(latitude, longitude), latitude, longitude, 300)
    shown = image.index[cell_of(image, *true)]
    assert (shown[9] == -1).all()
    assert (np.delete(shown, 9, axis=0) >= 0).all()


def test_a_global_grid_fills_the_world():
    longitude, latitude = np.meshgrid(np.arange(-179, 180, 2.0), np.arange(-89, 90, 2.0))
    view = MapView.around(latitude, longitude)
    image = place(view, latitude, longitude, 360)
    assert view == MapView()
    assert isinstance(image, Image)
    assert np.abs(image.pick(latitude) - view.raster(360)[0]).max() <= 1


def test_of_points_in_one_place_the_highest_priority_shows():
    latitude, longitude = np.array([5.0, 5, 5, np.nan, 9]), np.array([7.0, 7, 7, 7, 9])
    priority = np.array([0, 1, 0.4, 1, 0])
    markers = place(MapView.around(latitude, longitude), latitude, longitude, 300, priority)
    assert isinstance(markers, Markers)
    assert sorted(markers.index) == [1, 4]


@pytest.mark.parametrize(
    ("land", "sea"),
    [
        ((36.7, -119.8), (35, -125)),  # Fresno
        ((-17.8, 178), (-19.5, -179.5)),  # Viti Levu
        ((67, -177), (63, 180)),  # Chukotka, east of the date line
        ((80, -40), (89, 100)),  # Greenland
        ((-85, 90), (-73, -170)),  # Antarctica
    ],
)
def test_land_is_where_the_atlas_has_it(land, sea):
    latitude, longitude = np.transpose([land, sea]).astype(float)
    view = MapView.around(latitude, longitude)
    points = np.column_stack(view.project(latitude, longitude))
    assert shores(view).land.contains_points(points).tolist() == [True, False]


def test_polar_maps_are_not_mirrored():
    # With the central meridian running towards the viewer's south, east is to the right.
    for pole in (1, -1):
        x, y = MapView(pole=pole).project(np.array([80.0, 80, 70]) * pole, np.array([0, 10, 0]))
        assert x[1] > x[0]
        assert (y[0] - y[2]) * pole > 0


def test_text_is_never_typeset_whatever_the_users_settings():
    picture, text = io.BytesIO(), r"$\broken{$ 測"
    with mpl.rc_context({"text.usetex": True}):
        panels = [Field(text, np.ones(1))]
        save_maps(picture, panels, np.zeros(1), np.zeros(1), title=text, subtitle=text)
    picture.seek(0)
    assert imread(picture).std() > 0
