import csv

import numpy as np
import pandas as pd
import pytest

from omega0.io.spreadsheet import write_csv


def written(frame, folder):
    write_csv(frame, folder / "table.csv")
    with (folder / "table.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("dtype", [object, "str", "category"])
@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "\r=1", "＝1"])
def test_formulas_stay_text(tmp_path, text, dtype):
    frame = pd.DataFrame({text: pd.Series([text], dtype=dtype)})
    assert written(frame, tmp_path) == [[f"'{text}"], [f"'{text}"]]


@pytest.mark.parametrize("text", ["São Paulo", 'a,"b"', "a\r=1", "a\n=1", "a-b", "-1.5e-3"])
def test_other_text_is_unchanged_and_stays_in_its_cell(tmp_path, text):
    assert written(pd.DataFrame({"site": [text]}), tmp_path) == [["site"], [text]]


def test_numbers_times_and_gaps(tmp_path):
    frame = pd.DataFrame(
        {
            "bias": np.float32([-0.1, np.nan]),
            "mixed": [-3, None],
            "either": pd.Series([-3, "=A1"], dtype=object),
            "site": ["a", None],
            "time": pd.to_datetime(["2020-01-01 01:00+01:00", None]),
        }
    ).set_axis([7, 7])
    assert written(frame, tmp_path)[1:] == [
        ["-0.1", "-3.0", "-3", "a", "2020-01-01T00:00:00.000Z"],
        ["", "", "'=A1", "", ""],
    ]


@pytest.mark.parametrize("length", [0, 45_000])
def test_has_one_header_whatever_the_length(tmp_path, length):
    rows = written(pd.DataFrame({"n": range(length)}), tmp_path)
    assert rows == [["n"], *([str(n)] for n in range(length))]
