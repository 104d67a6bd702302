"""Inputs with which tests/fuzz found a fault."""

import pytest

from omega0 import InputError
from omega0_plugins.readers.table import Table
from tests.unit.plugins.readers.text_files import saved


def test_a_long_run_of_letters_in_a_zone_does_not_hang(tmp_path):
    text = f"time (UTC+{'m' * 90}9),lat,lon\n2020-09-22 05:30,1,2\n"
    with pytest.raises(InputError, match="no known time zone"):
        Table().read(saved(tmp_path, text))
