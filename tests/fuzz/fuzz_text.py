"""Coverage-guided fuzzing of the text and date parsers. Not part of CI.

    uv pip install atheris
    python -m tests.fuzz.fuzz_text FOLDER -max_total_time=1200

Any input must give records or one line of refusal. Each other outcome is saved once under
FOLDER/faults, and the search goes on. Make each a case of tests/unit/io/test_fuzz_findings.py.
"""

import logging
import sys
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np
import structlog

from omega0 import InputError
from omega0.io.cells import Cells, parse_number
from omega0.io.dates import parse_times, parse_zone
from omega0.io.time_units import times_since
from omega0_plugins.readers.aeronet import Aeronet
from omega0_plugins.readers.merra2 import Merra2
from omega0_plugins.readers.skynet import Skynet
from omega0_plugins.readers.table import Table
from tests.unit.plugins.readers import test_aeronet, test_skynet, test_table

FOLDER = Path(sys.argv.pop(1))
PARSERS = ("omega0.io.", "omega0_plugins.readers.")


def dates(content):
    cells = np.array(content.decode(errors="replace").split("\n"), object)
    for order, zone in ((None, None), ("ymd", "America/New_York"), ("mdy", "+09:00")):
        with suppress(InputError):
            times = parse_times(Cells("", "", cells, np.arange(cells.size)), order, zone)
            assert not ((times < np.datetime64("1899")) | (times > np.datetime64("2201"))).any()


def words(content):
    text = content.decode(errors="replace")
    for parse in (parse_number, parse_zone, lambda units: times_since(np.array([0, 2.0]), units)):
        with suppress(ValueError):
            parse(text)


def file_of(reader):
    def read(content):
        (path := FOLDER / "input").write_bytes(content)
        assert reader.recognises(path) in (True, False)
        with suppress(InputError):
            data = getattr(reader, "read_primary", reader.read)(path)
            assert data["time"].dtype.kind == "M"
            assert data["time"].size == data["latitude"].size > 0

    return read


SEEDS = {
    dates: ["2020-09-10T20:30:00Z\n", "21.09.2020 8:30 PM\n9/3/20 20:30+09:00", "21-Sep-2020"],
    words: ["1.013,25", "+09:00", "days since 1-1-1 00:00:0.0", "months since 2020-01-01T00 -3"],
    file_of(Table()): [
        test_table.CSV,
        "Title\ndate (dd/mm/yy);time;lat;lon;uvai (340/380);qa_value;flags\n;UTC+9;deg S;;;;\n"
        '21/09/20;20:30;1,5;2;"3";1;cloudy\n',
        "time (days since 1899-12-30) lat lon uvai\n44095.8 1 2 3\n",
        "system:index,absorbing_aerosol_index,.geo\n"
        '20200910T203000_1,7,"{""type"":""Point"",""coordinates"":[1,2]}"\n',
    ],
    file_of(Aeronet()): [
        test_aeronet.SSA + test_aeronet.AOD,
        test_aeronet.VERSION_2,
        "Month,AOD_500nm\n1998-AUG,0.1\n",
        "<html>Date(dd:mm:yyyy),Day_of_Year,AOD_500nm<br>0.940520833,22,0.1<br>",
    ],
    file_of(Skynet(time_zone=9, columns=test_skynet.COLUMNS)): [
        test_skynet.PAR,
        test_skynet.VOL,
        test_skynet.TABLE,
    ],
    file_of(Merra2()): ["time,lat,lon,TOTEXTTAU,TOTSCATAU\n2022-01-13 00:30:00,1,2,0.5,0.45\n"],
}
TARGETS = list(SEEDS)


def run_one(data):
    try:
        if data:
            TARGETS[data[0] % len(TARGETS)](data[1:])
    except Exception as error:
        own = [f for f in traceback.extract_tb(error.__traceback__) if "-packages" not in f[0]][-1]
        path = FOLDER / "faults" / f"{Path(own.filename).stem}-{own.lineno}-{type(error).__name__}"
        if not path.exists() or len(data) < path.stat().st_size:
            path.write_bytes(data)


def instrument_parsers():
    """Only the project's own functions, so that the libraries' branches do not steer the search."""
    for name, module in list(sys.modules.items()):
        owners = [module] if name.startswith(PARSERS) else []
        owners += [each for o in owners for each in vars(o).values() if isinstance(each, type)]
        for function in (each for owner in owners for each in list(vars(owner).values())):
            if hasattr(function, "__code__") and function.__module__ == name:
                atheris.instrument_func(function)


def main():
    warnings.simplefilter("ignore")
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    for name in ("corpus", "faults"):
        (FOLDER / name).mkdir(parents=True, exist_ok=True)
    for target, seeds in enumerate(SEEDS.values()):
        for number, seed in enumerate(seeds):
            (FOLDER / f"corpus/seed-{target}-{number}").write_bytes(bytes([target]) + seed.encode())
    instrument_parsers()
    limits = ["-max_len=2000", "-timeout=60", f"-artifact_prefix={FOLDER}/faults/"]
    atheris.Setup([sys.argv[0], str(FOLDER / "corpus"), *limits, *sys.argv[1:]], run_one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
