"""Which primary files reach into a run's region."""

from collections.abc import Sequence
from pathlib import Path

from omega0.config.inputs import Source
from omega0.config.model import Config
from omega0.engine import Failure, Pool
from omega0.production.ledger import Ledger
from omega0.production.records import InputFile
from omega0.region import Region
from omega0.runtime.cache import fingerprint
from omega0.runtime.progress import track

_INSIDE, _OUTSIDE = "inside", "outside"


def in_region(
    config: Config, files: Sequence[InputFile], ledger: Ledger, pool: Pool
) -> list[InputFile]:
    """The files, less those without a pixel in the region. The ledger remembers the answers.

    A file whose positions cannot be read stays, so that its job fails and says why.
    """
    source, region = config.inputs.primary, config.region
    if region is None:
        return list(files)
    kind = fingerprint([region.edges(), source.reader.name, source.reader.model_dump(mode="json")])
    places = {file.path: ledger.recall(file.path, kind, file.sha256) for file in files}
    new = {file.path: file for file in files if not places[file.path]}
    results = pool.map(_touches, [(source, path, region) for path in new])
    for (_, path, _), result in track(results, "Finding the region", len(new)):
        if not isinstance(result, Failure):
            places[path] = place = _INSIDE if result else _OUTSIDE
            ledger.remember(path, kind, new[path].sha256, place)
    return [file for file in files if places[file.path] != _OUTSIDE]


def _touches(item: tuple[Source, Path, Region]) -> bool:
    from omega0.stages.read import touches

    return touches(*item)
