"""The look-up table. ``load_table`` serves arrays; ``scene`` and ``observe`` serve kernels."""

from omega0.physics.table.lookup import Jacobian, Optics, Table, load_table, table_fingerprint

__all__ = ["Jacobian", "Optics", "Table", "load_table", "table_fingerprint"]
