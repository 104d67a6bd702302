"""The built-in readers."""

from omega0 import Reader, hookimpl
from omega0_plugins.readers.aeronet import Aeronet
from omega0_plugins.readers.caliop import CaliopFeatureMask
from omega0_plugins.readers.gome2 import Gome2
from omega0_plugins.readers.merra2 import Merra2
from omega0_plugins.readers.modis import ModisAod
from omega0_plugins.readers.omi import OmiMultiWavelength, OmiNearUv
from omega0_plugins.readers.omi_ler import OmiSurfaceReflectance
from omega0_plugins.readers.pace import PaceOci
from omega0_plugins.readers.skynet import Skynet
from omega0_plugins.readers.table import Table
from omega0_plugins.readers.tropomaer import Tropomaer
from omega0_plugins.readers.tropomi import TropomiAerosolIndex, TropomiLayerHeight
from omega0_plugins.readers.tropomi_cloud import TropomiCloud
from omega0_plugins.readers.tropomi_dler import TropomiSurfaceReflectance
from omega0_plugins.readers.viirs import ViirsAod


@hookimpl
def omega0_readers() -> list[type[Reader]]:
    """Offer the built-in readers."""
    return [
        Skynet,
        OmiNearUv,
        OmiMultiWavelength,
        Tropomaer,
        Gome2,
        CaliopFeatureMask,
        Merra2,
        Aeronet,
        TropomiAerosolIndex,
        TropomiLayerHeight,
        TropomiCloud,
        TropomiSurfaceReflectance,
        ViirsAod,
        ModisAod,
        OmiSurfaceReflectance,
        PaceOci,
        Table,
    ]
