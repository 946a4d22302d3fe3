from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.formula.api as smf
from statsmodels.api import OLS
from statsmodels.stats.anova import anova_lm

from orchestration.taguchi.linear_model import Cells, anova, prediction_margin
from tests.support.command import all_runs, table


def assert_equals_statsmodels(ours, data, response):
    names = {name: f"C(x{index}, Sum)" for index, name in enumerate(data.drop(response).columns)}
    terms = [":".join(names[name] for name in source.split(":")) for source in ours["source"][:-2]]
    columns = {f"x{index}": data[name].to_list() for index, name in enumerate(names)} | {"y": data[response].to_list()}
    theirs = anova_lm(smf.ols(f"y ~ {' + '.join(terms)}", pd.DataFrame(columns)).fit(), typ=3).loc[[*terms, "Residual"]]
    expected = theirs[["df", "sum_sq", "F", "PR(>F)"]].to_numpy()
    assert ours["df", "ss", "f", "p"][:-1].to_numpy() == pytest.approx(expected, rel=1e-6, nan_ok=True)
    assert ours["ss"][-1] == pytest.approx(data[response].var() * (len(data) - 1))


@pytest.mark.parametrize("dropped", [0, 5])
def test_balanced_and_unbalanced_tables_equal_statsmodels(dropped):
    rng = np.random.default_rng(0)
    levels = pl.DataFrame(list(product(range(3), range(2), range(4))), schema=list("abc"), orient="row")
    levels = levels.sample(len(levels) - dropped, seed=0)
    observations = rng.normal(size=(len(levels), 3)) + levels["a"].to_numpy()[:, None]
    ours = anova(Cells.of(levels, observations), [("a",), ("b",), ("c",), ("a", "b")])
    long = levels[np.repeat(np.arange(len(levels)), 3)].with_columns(y=observations.ravel())
    assert_equals_statsmodels(ours, long, "y")


@pytest.mark.parametrize("response", ["energy", "evaluations"])
def test_a_studys_tables_equal_statsmodels(paper_study, response):
    sn = table(paper_study, "sn").select(*"ABCD", f"sn_{response}")
    assert_equals_statsmodels(table(paper_study, "anova_sn").filter(response=response), sn, f"sn_{response}")
    runs = all_runs(paper_study).filter(stage="sweep")
    runs = runs.select(*"ABCD", response, **{f"{name}′": f"{name}_signal" for name in "ABCD"})
    assert_equals_statsmodels(table(paper_study, "anova_observations").filter(response=response), runs, response)


def test_the_prediction_interval_equals_statsmodels():
    rng = np.random.default_rng(0)
    matrix, values = np.column_stack([np.ones(8), rng.normal(size=(8, 2))]), rng.normal(size=8)
    point = np.array([1, 0.3, -2])
    [(low, high)] = OLS(values, matrix).fit().get_prediction(point).conf_int(obs=True)
    assert prediction_margin(matrix, values, point, 0.95) == pytest.approx((high - low) / 2)
