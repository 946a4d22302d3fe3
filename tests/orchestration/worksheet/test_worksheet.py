from itertools import combinations
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
import rdsa as api
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

from tests.support.command import rdsa, refusal, table
from tests.support.experiments import analysed

TURNING = ["--factor", "speed=90,130,170", "--factor", "tool==steel,007", "--factor", "feed=0.1,0.2,0.3"]


@pytest.mark.parametrize(
    ("counts", "rows"),
    [([5] * 6, 25), ([2] * 11 + [3] * 12, 36), ([2] * 3 + [3] * 13, 36), ([4] * 5, 16), ([2] * 3, 4)],
)
def test_every_pair_of_columns_holds_every_pair_of_levels_equally_often(counts, rows):
    factors = {f"F{place}": range(count) for place, count in enumerate(counts)}
    table = api.design("sheet.csv", factors=factors).table
    assert len(table) == rows
    for left, right in combinations(factors, 2):
        cells = len(factors[left]) * len(factors[right])
        assert table.group_by(left, right).len()["len"].to_list() == [rows // cells] * cells


def test_the_seed_decides_the_run_order_and_nothing_else():
    tables = []
    for name, seed in (("a.csv", 1), ("b.csv", 1), ("c.csv", 2)):
        rdsa("design", *TURNING, "--seed", seed, "--out", name)
        tables.append(pl.read_csv(name).drop("Run order"))
    assert tables[0].equals(tables[1])
    assert not tables[0].equals(tables[2])
    assert tables[0].sort("Standard order").equals(tables[2].sort("Standard order"))


def test_it_says_what_is_confounded():
    three = [f"--factor={name}=1,2" for name in "ABC"]
    assert "A is confounded with B:C." in rdsa("design", *three, "--out", "four.csv").out
    assert "Nothing that is estimated" in rdsa("design", *three, "--interactions", "A:B", "--out", "eight.csv").out


def test_a_filled_workbook_needs_only_the_goal_and_is_never_overwritten():
    command = ["design", *TURNING, "--noise", "coolant=wet,dry", "--replicates", "2", "--out", "sheet.xlsx"]
    rdsa(*command)
    assert "empty" in refusal("analyze", "sheet.xlsx", "--goal", "smaller")
    book, expected = openpyxl.load_workbook("sheet.xlsx"), []
    for _, _, speed, tool, feed, *empty in book["Runs"].iter_rows(min_row=2):
        values = 500 / speed.value + 9 * feed.value + (tool.value == "007") + np.array([0, 0.1, 0.3, 0.4])
        for cell, value in zip(empty, values, strict=True):
            cell.value = value
        expected.append(-10 * np.log10(np.square(values).mean()))
    book.save("sheet.xlsx")
    result = analysed("sheet.xlsx")
    assert result["sn"] == pytest.approx(expected)
    assert result["best_levels"] == {"speed": "170", "tool": "=steel", "feed": "0.1"}
    assert "may hold measurements" in refusal(*command)


@pytest.mark.parametrize(
    ("factor", "message"), [("A=1", "2 to 5 levels"), ("A=1,2,3,4,5,6", "2 to 5 levels"), ("A=1,1.0", "a level twice")]
)
def test_a_mistake_is_refused(factor, message):
    assert message in refusal("design", "--factor", factor, "--out", "sheet.csv")


def test_the_array_may_be_named_and_the_automatic_one_says_when_it_leaves_no_error():
    four = [f"--factor={name}=1,2,3" for name in "ABCD"]
    assert "The next array that leaves some is --array L18" in rdsa("design", *four, "--out", "nine.csv").out
    assert "no degrees of freedom" not in rdsa("design", *four, "--array", "L27", "--out", "large.csv").out
    assert len(pl.read_csv("large.csv")) == 27
    assert "L8 does not fit" in refusal("design", *four, "--array", "L8", "--out", "small.csv")


@pytest.mark.parametrize("layout", ["rows", "worksheet"])
def test_a_noise_factor_is_a_block_and_unequal_scales_are_pointed_out(layout):
    rng, sizes = np.random.default_rng(0), {"a": 1300, "b": 1600, "c": 3000}
    rdsa("design", "--factor=pop=10,50", "--factor=rate=1,5", "--noise=instance=a,b,c", "--out", "sheet.csv")
    sheet = pl.read_csv("sheet.csv")
    columns = dict(zip(sheet.columns[-3:], sizes, strict=True))
    sheet = sheet.with_columns(
        (sizes[name] + 2 * pl.col("rate") + pl.Series(rng.normal(size=4))).alias(it) for it, name in columns.items()
    )
    long = sheet.rename(columns).unpivot(list(sizes), index=["pop", "rate"], variable_name="instance", value_name="y")
    (long if layout == "rows" else sheet).write_csv("sheet.csv")
    named = ["--factors", "pop,rate", *(["--observations", "y"] if layout == "rows" else [])]
    said = rdsa("analyze", "sheet.csv", *named, "--goal", "smaller", "--out", "found")
    assert "do not count alike" in said.out + said.err
    theirs = anova_lm(smf.ols("y ~ C(pop) + C(rate) + C(instance)", long.to_dict(as_series=False)).fit())
    ours = table(Path("found"), "anova_observations")
    assert ours["source"].to_list()[:3] == ["pop", "rate", "instance"]
    assert ours["p"].to_list()[:3] == pytest.approx(theirs["PR(>F)"].to_list()[:3])
