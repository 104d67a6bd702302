"""Every hook that a plugin can implement.

A plugin is a module named in the entry-point group ``omega0``::

    [project.entry-points.omega0]
    my_sensor = "my_package.plugin"

Its hooks are functions marked with ``@omega0.hookimpl``. Each returns component *classes*; the
configuration picks one by its ``name`` and fills in its options. Hooks run whenever components are
listed, so they should import nothing heavy (see ``omega0.runtime.lazy``).
"""

from collections.abc import Iterable

import pluggy

from omega0.components import Algorithm, Archive, Reader, Solver, Writer

hookspec = pluggy.HookspecMarker("omega0")
hookimpl = pluggy.HookimplMarker("omega0")


@hookspec
def omega0_readers() -> Iterable[type[Reader]]:
    """Return readers, which turn a file into canonical variables. Key: ``inputs.*.reader``."""
    return ()


@hookspec
def omega0_algorithms() -> Iterable[type[Algorithm]]:
    """Return algorithms, which turn screened pixels into SSA. Key: ``algorithm.name``."""
    return ()


@hookspec
def omega0_writers() -> Iterable[type[Writer]]:
    """Return writers, which store a finished product. Key: ``output.writers``."""
    return ()


@hookspec
def omega0_solvers() -> Iterable[type[Solver]]:
    """Return radiative-transfer solvers, which fill look-up tables. Key: ``algorithm.solver``."""
    return ()


@hookspec
def omega0_archives() -> Iterable[type[Archive]]:
    """Return archives, from which ``omega0 fetch`` downloads inputs. Key: ``inputs.*.archive``."""
    return ()
