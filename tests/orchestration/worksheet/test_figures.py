import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from tests.support.command import rdsa
from tests.support.experiments import CODES, FACTORS, LEVELS, MEASURED, READINGS, SN, analysed, written


def fitted(values, rows=slice(None)):
    frame = pd.DataFrame(LEVELS | {"y": values}).iloc[rows]
    return ols("y ~ " + " + ".join(f"C({name}, Sum)" for name in LEVELS), frame).fit()


@pytest.mark.parametrize("rows", [slice(None), slice(1, None)], ids=["balanced", "a run is lost"])
def test_anovas_and_predictions_equal_those_of_statsmodels(rows):
    file = written({name: values[rows] for name, values in (LEVELS | MEASURED).items()})
    result = analysed(file, *FACTORS, "--predict", "speed=90,feed=0.3,depth=1")
    assert result["balanced"] == (len(result["sn"]) == 9)
    for name, key, values in (("sn", "anova", SN), ("mean", "anova_means", READINGS.mean(axis=0))):
        model = fitted(values, rows)
        theirs = anova_lm(model, typ=3).iloc[1:4]
        assert [row["ss"] for row in result[key][:3]] == pytest.approx(theirs["sum_sq"].tolist())
        assert [row["p"] for row in result[key][:3]] == pytest.approx(theirs["PR(>F)"].tolist())
        for row in result["predictions"]:
            at = model.get_prediction(pd.DataFrame([row["levels"]]).astype(float))
            expected = [*at.predicted_mean, *at.conf_int()[0]]
            assert [row[name], row[f"{name}_low"], row[f"{name}_high"]] == pytest.approx(expected)


def test_an_unbalanced_table_is_warned_of_and_chosen_from_fitted_means():
    # The lost run is the worst one, which flatters its level of depth in the plain means.
    y = 10 ** ((6 * CODES[1] + 6 * CODES[0] + 0.5 * CODES[2]) / 20)
    file = written({name: values[:-1] for name, values in (LEVELS | {"y": y.round(5)}).items()})
    result = analysed(file, *FACTORS)
    assert result["best_levels"]["depth"] == "0.5"
    assert "not balanced" in rdsa("analyze", file, *FACTORS, "--goal", "smaller").err


def test_confirmation_runs_are_set_against_a_prediction_interval():
    file = written(LEVELS | MEASURED)
    at = fitted(SN).get_prediction(pd.DataFrame({"speed": [170], "feed": [0.1], "depth": [1.5]}))
    [near] = analysed(file, *FACTORS, "--confirm", "1.3,1.35,1.4")["confirmations"]
    assert [near["sn_low"], near["sn_high"]] == pytest.approx(at.conf_int(obs=True)[0])
    assert near["confirmed"]
    assert not analysed(file, *FACTORS, "--confirm", "9,9.5,9.2")["confirmations"][0]["confirmed"]


def test_nominal_is_best_in_both_forms_names_the_factor_that_moves_only_the_mean():
    means, spreads = 10.0 * 2 ** CODES[0], 0.01 * 3 ** CODES[1]
    file = written(LEVELS | {"y1": (means * (1 - spreads)).round(3), "y2": (means * (1 + spreads)).round(3)})
    result, variances = analysed(file, *FACTORS, goal="nominal"), 2 * (means * spreads) ** 2
    assert result["sn"] == pytest.approx(10 * np.log10(means**2 / variances))
    assert result["adjustment_factors"] == ["speed"]
    assert result["response_sd"][0]["value"] == pytest.approx(np.sqrt(variances[:3]).mean())
    assert analysed(file, *FACTORS, goal="nominal-variance")["sn"] == pytest.approx(-10 * np.log10(variances))


@pytest.mark.parametrize(
    ("method", "name", "scores"),
    [
        ("grey", "grey relational grade", [2 / 3, 5 / 12, 0.75, 2 / 3]),
        ("desirability", "desirability", [0, 0, 0.5**0.5, 0]),
    ],
)
def test_a_compromise_worked_out_by_hand(method, name, scores):
    # Scaled from worst to best, the S/N ratios are (1, 0), (0.5, 0), (0.5, 1) and (0, 1).
    file = written({"A": [1, 1, 2, 2], "B": [1, 2, 1, 2], "wear": [1, 10, 10, 100], "life": [5, 5, 50, 50]})
    goals = ["--response", "wear=smaller", "--response", "life=larger", "--compromise", method]
    result = analysed(file, "--factors", "A,B", *goals, goal=None)
    assert (result["method"], result["best_levels"]) == (name, {"A": "2", "B": "1"})
    assert result["scores"] == pytest.approx(scores)


def test_the_report_has_residual_plots(tmp_path):
    rdsa("analyze", written(LEVELS | MEASURED), *FACTORS, "--goal", "smaller", "--out", "report")
    assert list((tmp_path / "report" / "figures").glob("*residual*.svg"))
