import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from orchestration.report.svg.figure import svg_of
from problems.charts import Axis, Band, Bars, Chart, ReferenceLine, Series, row_axis


def elements(chart, tag):
    return list(ElementTree.fromstring(svg_of(chart)).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def labels(chart):
    """Where each text stands."""
    return {
        it.text: tuple(map(float, re.findall(r"-?[\d.]+", it.get("transform"))[:2])) for it in elements(chart, "text")
    }


def points(chart, colour="red"):
    [path] = [it.get("d") for it in elements(chart, "path") if colour in (it.get("fill"), it.get("stroke"))]
    return [(float(x), float(y)) for x, y in re.findall(r"[ML](-?[\d.]+) (-?[\d.]+)", path)]


def test_a_point_lies_at_the_ticks_that_name_its_values():
    series = Series([0, 40, 100], [1000, 10_000, 1e6], "red", "circle")
    chart = Chart("c", "", [series], y=Axis(log=True))
    at = labels(chart)
    expected = [(at[x][0], at[y][1]) for x, y in [("0", "1,000"), ("40", "10,000"), ("100", "1,000,000")]]
    assert points(chart) == expected
    assert at["0"][0] < at["100"][0]
    assert at["1,000,000"][1] < at["1,000"][1]


def test_rows_run_from_the_top_and_a_missing_value_is_left_out():
    chart = Chart("c", "", [Series([3, None, 5], range(3), "red", "square")], y=row_axis(["a", "b", "c"]))
    at = labels(chart)
    assert at["a"][1] < at["b"][1] < at["c"][1]
    assert [y for _, y in points(chart)] == [at["a"][1], at["c"][1]]


def test_equal_scales_draw_a_square_as_a_square():
    chart = Chart("c", "", [Series([0, 7, 7], [0, 0, 7], "red", line="solid")], width=600, equal_scales=True)
    (left, bottom), _, (right, top) = points(chart)
    assert right - left == pytest.approx(bottom - top, abs=0.2)


VALUES = st.lists(st.floats(-1e100, 1e100) | st.sampled_from([None, float("inf"), 1.0, 1 + 1e-15, 5e-324]), max_size=5)


@given(VALUES, st.booleans(), st.text())
def test_any_values_and_text_give_a_sound_figure_with_distinct_ticks(values, log, text):
    marks = [
        Series(values, values, marker="star", line="steps", label=text, y_intervals=(values, values)),
        Band(values, values, values),
        Bars(values, values, values),
        ReferenceLine("y", 1),
    ]
    chart = Chart(text, "", marks, Axis(text, log), Axis(text, log))
    drawn = " ".join(it.get("d", it.get("transform")) for tag in ("path", "text") for it in elements(chart, tag))
    assert not re.search("nan|inf", drawn)
    ticks = [it.text for it in elements(chart, "text") if it.get("text-anchor") == "end"]
    assert len(ticks) == len(set(ticks))
