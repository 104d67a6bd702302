"""The names that earlier releases had, and where they lead now."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# A package takes its modules along, except those with a row of their own. `module:name` is one
# thing that has left a module, or has been renamed in it.
MOVED = {
    "omega0.cache": "omega0.runtime.cache",
    "omega0.catalogue": "omega0.config.catalogue",
    "omega0.collocation": "omega0.stages.collocate",
    "omega0.collocation.positions": "omega0.physics.positions",
    "omega0.config.problems": "omega0.options",
    "omega0.difference": "omega0.analysis.difference",
    "omega0.extras": "omega0.runtime.extras",
    "omega0.fetching": "omega0.production.fetching",
    "omega0.file_search": "omega0.production.file_search",
    "omega0.fork": "omega0.runtime.fork",
    "omega0.gridding": "omega0.analysis.gridding",
    "omega0.inspection": "omega0.analysis.inspection",
    "omega0.io.array_reader": "omega0.reader_kit.array_reader",
    "omega0.io.atomic": "omega0.runtime.atomic",
    "omega0.io.identify": "omega0.reader_kit.identify",
    "omega0.io.names": "omega0.reader_kit.names",
    "omega0.lazy": "omega0.runtime.lazy",
    "omega0.logs": "omega0.runtime.logs",
    "omega0.pages": "omega0.io.pages",
    "omega0.physics.binned": "omega0.training.aerosol.binned",
    "omega0.physics.climatology": "omega0.training.aerosol.climatology",
    "omega0.physics.equivalence": "omega0.training.aerosol.equivalence",
    "omega0.physics.inversion": "omega0.training.aerosol.station_model",
    "omega0.progress": "omega0.runtime.progress",
    "omega0.scaffold": "omega0.testing.scaffold",
    "omega0.sensitivity": "omega0.analysis.sensitivity",
    "omega0.stages.pixels": "omega0.pixels",
    "omega0.threads": "omega0.runtime.threads",
    "omega0.training.builtin": "omega0.training.svr.builtin",
    "omega0.training.coverage": "omega0.training.svr.coverage",
    "omega0.training.figures": "omega0.training.svr.figures",
    "omega0.training.fitting": "omega0.training.svr.fitting",
    "omega0.training.gaussians": "omega0.training.svr.gaussians",
    "omega0.training.model": "omega0.training.svr.model",
    "omega0.training.optical_depth": "omega0.training.svr.optical_depth",
    "omega0.training.report": "omega0.training.svr.report",
    "omega0.training.samples": "omega0.training.svr.samples",
    "omega0.training.scores": "omega0.training.svr.scores",
    "omega0.training.settings": "omega0.training.svr.settings",
    "omega0.training.splitting": "omega0.training.svr.splitting",
    "omega0.training.storage": "omega0.training.svr.storage",
    "omega0.training.workflow": "omega0.training.svr.workflow",
    "omega0.validation": "omega0.analysis.validation",
    "omega0.validation.batch": "omega0.matching.batch",
    "omega0.validation.footprints": "omega0.matching.footprints",
    "omega0.validation.inputs": "omega0.matching.inputs",
    "omega0.validation.matching": "omega0.matching.pairing",
    "omega0.validation.records": "omega0.matching.records",
    "omega0.validation.references": "omega0.matching.references",
    "omega0.validation.rules": "omega0.matching.rules",
    "omega0.validation.samples": "omega0.training.matchups.samples",
    "omega0.validation.spool": "omega0.matching.spool",
    "omega0.validation.tally": "omega0.matching.tally",
    "omega0.validation.training": "omega0.training.matchups.table",
    "omega0_plugins.readers.aeronet_columns": "omega0_plugins.readers.aeronet.columns",
    "omega0_plugins.readers.aeronet_dates": "omega0_plugins.readers.aeronet.dates",
    "omega0_plugins.readers.aeronet_text": "omega0_plugins.readers.aeronet.text",
    "omega0_plugins.readers.skynet_table": "omega0_plugins.readers.skynet.table",
    "omega0_plugins.readers.skyrad": "omega0_plugins.readers.skynet.skyrad",
    "omega0_plugins.readers.table_columns": "omega0_plugins.readers.table.columns",
    "omega0_plugins.readers.table_netcdf": "omega0_plugins.readers.table.netcdf",
    "omega0_plugins.readers.table_text": "omega0_plugins.readers.table.text",
    "omega0_plugins.solvers.columns": "omega0_plugins.solvers.adding.columns",
    "omega0_plugins.solvers.directions": "omega0_plugins.solvers.adding.directions",
    "omega0_plugins.solvers.doubling": "omega0_plugins.solvers.adding.doubling",
    "omega0_plugins.solvers.sasktran_runs": "omega0_plugins.solvers.sasktran.runs",
    "omega0_plugins.writers.netcdf_chunks": "omega0_plugins.writers.netcdf.chunks",
    "omega0.analysis.validation:MatchupResult": "omega0.training.matchups.table:MatchupResult",
    "omega0.analysis.validation:matchup": "omega0.training.matchups.table:matchup",
    "omega0.config.model:Engine": "omega0.config.model:EngineSettings",
    "omega0.io.arrays:listing": "omega0.io.array_file:listing",
    "omega0.io.dates:times_since": "omega0.io.time_units:times_since",
    "omega0.physics.table.lanes:spread": "omega0.physics.table.lanes:broadcast",
    "omega0.pipeline:retrieve": "omega0.in_memory:retrieve",
    "omega0.pixels:spread": "omega0.pixels:shaped",
    "omega0.production.versions:outranks": "omega0.reader_kit.versions:outranks",
    "omega0.production.plan:unchanged": "omega0.production.changes:unchanged",
    "omega0.production.records:Granule": "omega0.production.records:GranuleState",
}
_WITH_MOVED_NAMES = {name.partition(":")[0] for name in MOVED if ":" in name}


def install() -> None:
    """Make the old names importable."""
    sys.meta_path.insert(0, _Finder())


def current_name(module: str) -> str:
    """What a module is called now."""
    if module in MOVED or "." not in module:
        return MOVED.get(module, module)
    package, _, last = module.rpartition(".")
    return f"{current_name(package)}.{last}"


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, _: Any = None) -> ModuleSpec | None:
        if not name.startswith("omega0"):
            return None
        if current_name(name) != name and (name in MOVED or PathFinder.find_spec(name, path)):
            return ModuleSpec(name, _Alias(name, ""))
        spec = PathFinder.find_spec(name, path) if name in _WITH_MOVED_NAMES else None
        if spec and spec.origin:
            spec.loader = _WithMovedNames(name, spec.origin)
        return spec


class _Alias(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        sys.modules[self.name] = import_module(current_name(self.name))


class _WithMovedNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_moved_name, self.name)
        super().exec_module(module)


def _moved_name(module: str, name: str) -> Any:
    if f"{module}:{name}" not in MOVED:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, _, name = MOVED[f"{module}:{name}"].partition(":")
    return getattr(import_module(home), name)
