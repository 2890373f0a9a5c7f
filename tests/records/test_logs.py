"""One record, saved in every way that loggers and spreadsheets do."""

import contextlib
import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest
import xlsxwriter

import eigenheat as eh
from eigenheat.records.file import DataFile
from eigenheat.values import kinds
from eigenheat.values.scope import Scope

BALL = eh.Sphere(
    layer=[{"thickness": 0.05, "conductivity": 15, "density": 7930, "specific_heat": 500}],
    boundary={"outer": {"h": 100, "ambient": 4}},
    initial=95,
)
T = 60.0 * np.arange(30)
READINGS = (BALL.solve().temperature(T, r=0) + 0.1 * np.random.default_rng(0).standard_normal(30)).round(2)
STAMPS = [datetime(2024, 1, 31, 23, 45) + timedelta(seconds=t) for t in T]
LVM = (
    "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t{}\nTime\t10:15:00\n***End_of_Header***\t\n\t\n"
    "Channels\t1\t\nY_Unit_Label\tDeg C\t\nX0\t0\t\nDelta_X\t60\t\n***End_of_Header***\t\t\nX_Value\tTC\tComment\n"
)


def table(head, row):
    return head + "".join(
        row.format(t=t, minutes=t / 60, v=v, kelvin=v + 273.15, s=s) + "\n" for t, v, s in zip(T, READINGS, STAMPS)
    )


FORMS = {
    "clean": (table("Time,TC\n", "{t},{v}"), {}),
    "units": (table("Run 3\n\nTime;TC\nmin;K\n", "{minutes};{kelvin}").replace(".", ",") + "End;\n", {}),
    "iso": (table("Time,TC\n", "{s:%Y-%m-%dT%H:%M:%S}+01:00,{v}"), {}),
    "clock over midnight": (table("Time\tTC\n", "{s:%H:%M:%S}\t{v}"), {}),
    "twelve hours": (table("Time,TC\n", "{s:%m/%d/%Y %I:%M:%S %p},{v}"), {}),
    "two columns": (table("Date;Time;TC\n", "{s:%d.%m.%Y};{s:%H:%M};{v}"), {"time": ["Date", "Time"]}),
    "one of two columns": (table("Date Time TC\n", "{s:%d/%m/%y} {s:%H:%M:%S} {v}"), {}),
    "month names": (table("Time,TC\n", "{s:%d-%b-%Y %H:%M},{v}"), {}),
    "minutes": (table("Time (mm:ss),TC\n", "{minutes:02.0f}:00,{v}"), {}),
    "no time": (table("TC\n", "{v}"), {"time": None, "interval": "1 min"}),
    "labview": (table(LVM.format(","), "{t:.6f}\t{v}").replace(".", ","), {"time": "X_Value"}),
    "labview without x": (table(LVM.format("."), "\t{v}"), {"time": "X_Value"}),
}


def fit(data, **keys):
    keys = {"time": "Time", "unknown": "boundary.outer.h", "sensor": [{"column": "TC", "r": 0}]} | keys
    return eh.fit(BALL, data=data, **keys).values["boundary.outer.h"]


@pytest.fixture(scope="module")
def expected():
    return pytest.approx(fit({"Time": T, "TC": READINGS}), rel=1e-7)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_fit(form, encoding, expected, tmp_path):
    text, keys = FORMS[form]
    (tmp_path / "log").write_text(text, encoding=encoding, newline="\r\n")
    assert fit(tmp_path / "log", **keys) == expected


def test_a_workbook_with_dates(expected, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate([("Time", "TC"), *zip(STAMPS, READINGS)]):
            sheet.write_row(line, 0, row)
    assert fit(tmp_path / "log.xlsx") == expected


@pytest.mark.parametrize("mark", ["", "NaN", "OVER", "+OVER", "#N/A", "9.9E+37", "-9999", "9999.9", "----"])
def test_a_gap_is_left_out(mark, tmp_path):
    (tmp_path / "log").write_text(FORMS["clean"][0].replace(f"{READINGS[5]}", mark))
    with pytest.warns(eh.EigenheatWarning, match="first at line 7"):
        found = fit(tmp_path / "log")
    assert found == pytest.approx(fit({"Time": np.delete(T, 5), "TC": np.delete(READINGS, 5)}), rel=1e-7)


def history(path, **keys):
    table = {"file": DataFile(path), "t": "Time", "values": "TC"} | keys
    return Scope(kinds.TemperatureScale("degC")).value(table, kinds.TEMPERATURE, "ambient", ["t"])


@pytest.mark.parametrize(
    ("rows", "cause", "option", "times"),
    [
        ("01/02/2024 00:00,1\n02/02/2024 00:00,2", "line 3.*day and month", {"dates": "day-first"}, [0, 86400]),
        ("10:15,1\n10:16,2", "line 2.*hours or minutes", {"clock": "h:m", "start": "10:00"}, [900, 960]),
        ("02:59:00,1\n02:00:00,2", "backward at line 3", None, None),
        ("2024-02-28,1\n2024-02-30,2", "line 3.*not a date", None, None),
    ],
)
def test_a_doubtful_time_is_refused_until_an_option_settles_it(rows, cause, option, times, tmp_path):
    (tmp_path / "log").write_text("Time,TC\n" + rows)
    with pytest.raises(eh.InputError, match=cause):
        history(tmp_path / "log")
    assert not option or history(tmp_path / "log", **option).points == pytest.approx(times)


def test_weather_years_are_spliced(tmp_path):
    hours = [(1988, 1, 31, 23), (1988, 1, 31, 24), (1977, 2, 1, 1)]
    tmy = '1,"A",NC,-5.0,36,-79,273\nDate (MM/DD/YYYY),Time (HH:MM),Dry-bulb (C)\n' + "".join(
        f"{m:02}/{d:02}/{y},{h:02}:00,{h}.5\n" for y, m, d, h in hours
    )
    epw = (
        "LOCATION,A\n"
        + "COMMENTS,\n" * 6
        + "DATA PERIODS,1,1,Data,Sunday,1/1,12/31\n"
        + "".join(f"{y},{m},{d},{h},60,?9?9,{h}.5,3\n" for y, m, d, h in hours)
    )
    for text, column in ((tmy, "Dry-bulb"), (epw, "dry bulb"), (epw, 7)):
        (tmp_path / "log").write_text(text)
        assert history(tmp_path / "log", values=column)(t=np.array([0, 3600, 7200])) == pytest.approx([23.5, 24.5, 1.5])


@pytest.mark.parametrize("form", FORMS)
def test_damaged_files_give_readings_or_a_clear_error(form, tmp_path):
    (text, keys), rng, outcomes = FORMS[form], np.random.default_rng(1), 0
    keys = {"t" if key == "time" else key: value for key, value in keys.items()}
    for _ in range(150):
        data = bytearray(text.encode())
        for at in rng.integers(0, rng.choice([40, len(data)]), rng.integers(1, 5)):
            data[at : at + rng.integers(0, 4)] = (
                rng.choice(list(b'\n\t ,;:."-/e09\x00\xff[]'), rng.integers(0, 3)).astype(np.uint8).tobytes()
            )
        (tmp_path / "log").write_bytes(data[: rng.choice([len(data), rng.integers(len(data))], p=[0.9, 0.1])])
        with warnings.catch_warnings(), contextlib.suppress(eh.InputError):
            found = history(tmp_path / "log", **keys)
            assert np.isfinite(found.values).all() and (np.diff(found.points) > 0).all()
            outcomes += 1
    assert 0 < outcomes < 150
