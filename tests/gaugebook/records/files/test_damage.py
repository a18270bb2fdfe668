"""Whatever is done to a valid file, it is read or refused. It never gives a traceback."""

import json
import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gaugebook
import lib

DAYS = pd.date_range("2019-12-10", periods=40)


def table(head, form):
    return head + "".join(
        form.format(t=t, k=k + 1, q=3.5 + k % 7) + "\n" for k, t in enumerate(DAYS)
    )


EVENT = '<event date="{t:%F}" time="00:00:00" value="{q}"/>'
POINT = "<point><MeasurementTVP><time>{t:%FT%T}Z</time><value>{q}</value></MeasurementTVP></point>"
FILES = [
    (table("date,flow (m3/s),rain\n", "{t:%F},{q},0"), {}),
    (table("Datum;Zeit;Abfluss\n;;m3/s\n", "{t:%d.%m.%Y};{t:%H:%M};{k},5"), {}),
    (
        table(
            "site\tparameter\ttime\tvalue\n", "A\t00060\t{t:%FT%T}Z\t{q}\nB\t00060\t{t:%FT%T}Z\t{k}"
        ),
        {"site": "A"},
    ),
    (table("water_year,month,day,flow\n", "2020,{t.month},{t.day},{q}"), {}),
    (table("", "{t:%Y %m %d} {q}"), {}),
    (
        table("run 1\n      RCH  MON FLOW_OUTcms\n", "REACH   1{k:5}{q:12.4E}"),
        {"start": "2019-12-10"},
    ),
    (table("title\n2\ntimestep\n1\n", "{k:9} {q:9}"), {"start": "2019-12-10", "step": "1D"}),
    (
        "month;"
        + ";".join(f"Q{d}" for d in range(1, 32))
        + "".join(f"\n2020-0{m}" + ";2,5" * 31 for m in (7, 8)),
        {},
    ),
    (
        json.dumps(
            {"unit": "m3/s", "items": [{"date": f"{t:%F}", "flow": t.day} for t in DAYS]}, indent=1
        ),
        {},
    ),
    (
        table(
            '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">\n<timeZone>1.0</timeZone>\n<series><header>\n<units>m3/s</units>\n</header>\n',
            EVENT,
        )
        + "</series></TimeSeries>",
        {},
    ),
    (
        table(
            '<MeasurementTimeseries xmlns="http://www.opengis.net/waterml/2.0">\n<uom code="cms"/>',
            POINT,
        )
        + "</MeasurementTimeseries>",
        {},
    ),
    (table(":ObservationData HYDROGRAPH 1 m3/s\n2019-12-10 0:00:00 1 40\n", "{q}"), {}),
]
JUNK = [
    "",
    " ",
    "\n",
    ",",
    ";",
    "\t",
    '"',
    "#",
    "-",
    "0",
    "-999",
    "1e400",
    "nan",
    "x",
    "date",
    "9" * 20,
    "²",
    ":",
    "2020-02-30",
]
DAMAGE = st.tuples(
    st.sampled_from(["put", "word", "every", "drop", "repeat", "cut"]),
    st.floats(0, 1),
    st.sampled_from(JUNK),
)


def damaged(text, how, where, junk):
    where = where**2  # The headings have the most ways to go wrong.
    at, lines = int(where * len(text)), text.split("\n")
    line, words = int(where * (len(lines) - 1)), list(re.finditer(r"[\w.]+|\S", text))
    if how in ("word", "every") and words:
        word = words[int(where * (len(words) - 1))]
        once = text[: word.start()] + junk + text[word.end() :]
        return once if how == "word" else text.replace(word[0], junk)
    if how in ("drop", "repeat"):
        return "\n".join(lines[:line] + [lines[line]] * 2 * (how == "repeat") + lines[line + 1 :])
    return text[:at] + (junk + text[at:]) * (how == "put")


@pytest.mark.filterwarnings("ignore::lib.DataWarning")
@pytest.mark.parametrize("number", range(len(FILES)))
@settings(max_examples=30)
@given(damage=st.lists(DAMAGE, max_size=3))
def test_a_damaged_file_is_read_or_refused_for_a_cause_that_we_know(
    tmp_path_factory, number, damage
):
    (text, hints), path = FILES[number], tmp_path_factory.getbasetemp() / "damaged.dat"
    for step in damage:
        text = damaged(text, *step)
    path.write_text(text, "utf-8")
    try:
        count = gaugebook.load_gauge(path, **hints).flow.count()
    except lib.InputError:
        assert damage
    else:
        assert count >= (1 if damage else 40)
