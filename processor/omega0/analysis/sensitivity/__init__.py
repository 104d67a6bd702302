"""Sensitivity studies. Each gives a table, which ``save`` writes with its figure."""

from omega0.analysis.sensitivity.delta_kappa import ssa_against_delta_kappa
from omega0.analysis.sensitivity.index import index_against_inputs
from omega0.analysis.sensitivity.study import Study, save
from omega0.analysis.sensitivity.svr import svr_response

__all__ = ["Study", "index_against_inputs", "save", "ssa_against_delta_kappa", "svr_response"]
