import json
import math

import openpyxl
import pytest

from tests.support.command import all_runs, rdsa, refusal, table
from tests.support.paths import REFERENCE, needs_reference

TABLE = "run,speed,tool,y1,y2\n1,100,steel,1,3\n2,100,carbide,2,4\n3,50,steel,4,8\n4,50,carbide,5,6\n"


@pytest.fixture
def arguments(tmp_path):
    def arguments(text=TABLE, goal="smaller", factors="speed,tool"):
        (tmp_path / "table.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return ["analyze", "table.csv", "--factors", factors, "--goal", goal, "--json"]

    return arguments


def analysed(*arguments):
    return json.loads(rdsa(*arguments).out) | {"notes": None}


@needs_reference
def test_the_published_wastewater_figures():
    path = REFERENCE / "taguchi" / "wastewater_L9_smaller.csv"
    result = analysed("analyze", path, "--factors", "T,P,F,H", "--goal", "smaller", "--json")
    assert result["sn"] == pytest.approx([-39.35, -7.05, -7.05, -5.19, -9.54, -39.34, 0.28, -36.20, -33.79], abs=0.01)
    assert [row["ss"] for row in result["anova"][:4]] == pytest.approx([56.60, 234.80, 1704.78, 279.46], rel=0.002)
    assert {row["p"] for row in result["anova"]} == {None}
    assert "No degrees of freedom are left" in result["anova_note"]


@needs_reference
@pytest.mark.parametrize("terms", [["A,B,D,E,G", "--interactions", "A:B,B:D"], ["A,B,D,E,G,AB,BD"]])
def test_the_published_porosity_figures(terms):
    path = REFERENCE / "taguchi" / "porosity_L8_interactions.csv"
    result = analysed("analyze", path, "--goal", "smaller", "--json", "--factors", *terms)
    *rows, error, _ = result["anova_observations"]
    assert result["observations"] == ["y1", "y2"]
    assert [row["ss"] for row in rows] == pytest.approx(
        [855.56, 27.56, 68.06, 33.06, 175.56, 115.56, 217.56], abs=0.005
    )
    assert [round(row["p"], 3) for row in rows] == [0.001, 0.363, 0.168, 0.322, 0.041, 0.084, 0.027]
    assert (error["df"], error["ss"]) == (8, pytest.approx(237.5))


@pytest.mark.parametrize(("goal", "ratio"), [("smaller", 1 / 5), ("larger", 9 / 5), ("nominal", 4 / 2)])
def test_each_goal_worked_out_by_hand(arguments, goal, ratio):
    assert analysed(*arguments(goal=goal))["sn"][0] == pytest.approx(10 * math.log10(ratio))


def test_the_response_table_of_means_worked_out_by_hand(arguments):
    assert [tuple(row.values()) for row in analysed(*arguments())["response_means"]] == [
        ("speed", "50", 5.75, 3.25, 1),
        ("speed", "100", 2.5, 3.25, 1),
        ("tool", "steel", 4.0, 0.25, 2),
        ("tool", "carbide", 4.25, 0.25, 2),
    ]


def test_the_table_reads_alike_however_it_was_saved(arguments, tmp_path):
    clean = analysed(*arguments())
    untidy = (
        "Turning trial\n\n" + TABLE.replace(",", ";").replace(";3\n", ";3,0\n").replace("2;100", "2;100,0") + "\n;\n"
    )
    assert analysed(*arguments(untidy.encode("utf-16"))) == clean
    workbook = openpyxl.Workbook()
    for line in TABLE.splitlines():
        workbook.active.append([*(int(it) if it.isdigit() else it for it in line.split(",")), "a remark"])
    workbook.save(tmp_path / "table.xlsx")
    assert analysed("analyze", "table.xlsx", *arguments()[2:]) == clean


def test_a_sheets_own_summaries_are_not_observations(arguments):
    extras = ["Mean,S/N,Blocks", "2,-7,1", "3,-10,1", "6,-16,1", "5.5,-14.8,1"]
    sheet = [f"{line},{extra}" for line, extra in zip(TABLE.splitlines(), extras, strict=True)] + ["Average,,,3,5.25"]
    assert analysed(*arguments("\n".join(sheet))) == analysed(*arguments())


def test_a_column_of_readings_under_a_detection_limit_is_refused_and_not_dropped(arguments):
    text = TABLE.replace(",4\n", ",<1\n").replace(",8\n", ",<1\n").replace(",6\n", ",<1\n")
    assert "row 3, column 'y2': not a number: <1" in refusal(*arguments(text))


def test_an_interaction_is_pooled_in_either_order(arguments):
    pooled = analysed(*arguments(), "--interactions", "speed:tool", "--pool", "tool:speed")
    assert pooled["anova"] == analysed(*arguments())["anova"]


def test_a_studys_cell_means_analyse_to_the_studys_own_tables(small_study, arguments):
    sweep = all_runs(small_study).filter(stage="sweep").sort("condition")
    cells = sweep.pivot("column", index=list("ABCD"), values="energy", aggregate_function="mean")
    result = analysed(*arguments(cells.write_csv(), factors="A,B,C,D"), "--interactions", "B:C")
    assert result["sn"] == pytest.approx(table(small_study, "sn")["sn_energy"].to_list())
    expected = table(small_study, "anova_sn").filter(response="energy")["ss"].to_list()
    assert [row["ss"] for row in result["anova"]] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("old", "new", "goal", "message"),
    [
        (",2,4", ",0,4", "larger", "row 3, column 'y1': larger-the-better needs values above zero"),
        (",2,4", ",2,", "smaller", "row 3, column 'y2': the cell is empty"),
        (",2,4", ",2,broke", "smaller", "row 3, column 'y2': not a number: broke"),
        (",2,4", ",-2,4", "smaller", "row 3, column 'y1': smaller-the-better"),
        (",2,4", ",4,4", "nominal", "row 3: the observations are all equal"),
        (",2,4", ",0,0", "smaller", "row 3: every observation is zero"),
        ("3,50,steel", "3,,steel", "smaller", "row 4, column 'speed': the cell is empty"),
        ("3,50,steel", "3,50,Steel", "smaller", "row 4, column 'tool': 'Steel' is also written 'steel'"),
        ("carbide,2,4\n3,50,steel", "steel,2,4\n3,50,carbide", "smaller", "tool is confounded with speed"),
        ("tool", "tol", "smaller", "there is no column 'tool'"),
    ],
)
def test_what_cannot_be_analysed_is_refused_by_row_and_column(arguments, old, new, goal, message):
    assert message in refusal(*arguments(TABLE.replace(old, new), goal))
