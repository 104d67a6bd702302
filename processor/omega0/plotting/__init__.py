"""Maps that need no network and no display. Importing this package loads matplotlib."""

from omega0.plotting.background import draw_background
from omega0.plotting.panels import Categories, Field
from omega0.plotting.quicklook import plot
from omega0.plotting.sheet import plain_style, save_maps
from omega0.plotting.view import MapView

__all__ = ["Categories", "Field", "MapView", "draw_background", "plain_style", "plot", "save_maps"]
