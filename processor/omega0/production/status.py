"""The state of an output directory, without changing it."""

from dataclasses import replace

from omega0.config.model import Config
from omega0.engine import Pool
from omega0.production.checksums import is_intact
from omega0.production.ledger import open_ledger
from omega0.production.rebuild import rebuild
from omega0.production.records import GranuleState, Status


def recorded_granules(config: Config) -> list[GranuleState]:
    """Each granule's last state, from the ledger or, if that is lost, from the products."""
    directory = config.output.directory
    with open_ledger(directory, read_only=True) as ledger:
        if ledger.is_new:
            with Pool(config.engine, size=0) as pool:
                rebuild(config.output, ledger, pool)
        return [
            replace(granule, status=Status.PENDING, reason="its product is missing or altered")
            if granule.status is Status.DONE and not is_intact(granule, directory, ledger)
            else granule
            for granule in ledger.granules()
        ]
