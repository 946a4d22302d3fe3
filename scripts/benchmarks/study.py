"""What the default study finds, group by group."""

from pathlib import Path

from orchestration import open_study
from orchestration.study.steps import MF_SA, MF_SA_EQUAL, RD_SA
from scripts.benchmarks.measure import launch, table

_GROUPS = ("I", "II", "III", "III (added)", "paper's 21", "all")
_CONTRASTS = ((MF_SA, "energy"), (MF_SA, "evaluations"), (MF_SA_EQUAL, "energy"))


def measure(scratch: Path) -> str:
    launch("run", "--out", scratch / "study", "executor=serial")
    study = open_study(scratch / "study")
    paired, groups = study.tables["paired_tests"], study.tables["comparison_groups"]

    def contrast(group: str, baseline: str, response: str) -> str:
        test = paired.filter(group=group, baseline=baseline, response=response).row(0, named=True)
        return f"{test['mean_percent']:+z.1f} % ({test['ci_low']:+z.1f} to {test['ci_high']:+z.1f})"

    def gap(group: str) -> str:
        return f"{groups.filter(group=group, algorithm=RD_SA)['gap_percent'].item():.1f} %"

    headings = [f"{response.capitalize()} against {baseline}" for baseline, response in _CONTRASTS]
    rows = [[group, *(contrast(group, *it) for it in _CONTRASTS), gap(group)] for group in _GROUPS]
    return f"RD-SA's schemes are {study.tables['selection']['design'][0]}.\n\n" + table(
        ["Problems", *headings, "RD-SA's gap"], rows
    )
