"""A search's results as views and words."""

from typing import TYPE_CHECKING

from orchestration.messages.text import counted, in_words, printable, value_text
from orchestration.report.comparison import comparison_views
from orchestration.report.views import View, view_of
from orchestration.tuning.space.parameter import Parameter
from orchestration.tuning.space.scope import Scope
from orchestration.tuning.steps import ALGORITHMS
from problems.families import families

if TYPE_CHECKING:
    from orchestration.tuning.report.results import SearchResults

_PART_TITLES = {"acceptance": "Acceptance", "initial": "Start", "cooling": "Cooling", "reheating": "Reheating"}
_MOST_TRIALS_SHOWN = 10


def _values(parameter: Parameter) -> str:
    if parameter.levels:
        return ", ".join(map(value_text, parameter.levels))
    text = f"{parameter.low:g} to {parameter.high:g}"
    if parameter.integer:
        text += ", whole"
    if parameter.log:
        text += ", log scale"
    return text


def space_view(scope: Scope) -> View:
    default = scope.default
    rows = [
        [
            printable(name),
            _values(parameter),
            value_text(default.get(name, parameter.default)),
            printable("; ".join(f"{key}: {', '.join(map(value_text, it))}" for key, it in parameter.when.items())),
        ]
        for name, parameter in scope.parameters.items()
    ]
    return View("space", "The space", ["parameter", "values", "default", "active when"], rows, [False] * 4)


def design_view(results: "SearchResults") -> View:
    manifest, rows = results.manifest, []
    default = manifest.scope.default
    for name, value in manifest.scope.split(results.tuned)[1].items():
        rows.append([printable(name), value_text(value), value_text(default[name]) if name in default else ""])
    if not manifest.config.target:
        tuned = manifest.annealer(runnable=False).schedule
        usual = manifest.algorithm(default, ()).schedule
        for part in (*_PART_TITLES, "chain", "stopping"):
            schemes = [printable(str(getattr(schedule, part))) for schedule in (tuned, usual)]
            if part in results.tuned and (part in _PART_TITLES or schemes[0] != schemes[1]):
                rows.append([_PART_TITLES.get(part, part.capitalize()), *schemes])
    note = "A factor multiplies a temperature that each run finds for itself, so the design suits any scale of energy."
    has_factor = any("factor" in row[1] for row in rows) and not manifest.config.target
    return View("design", "The design", ["", "tuned", "default"], rows, [False] * 3, note if has_factor else "")


def parameters_view(results: "SearchResults") -> View:
    note = (
        "From the search's model, with the other parameters at their tuned values. Near-best values lose less than a "
        f"quarter of the scatter between runs. Losses are in {results.loss_unit}."
    )
    return view_of("parameters", "Which parameters matter", results.tables["parameters"], note)


def changes_view(results: "SearchResults") -> View:
    note = (
        "Measured on the comparison's seeds, by making the changes in this order. Gains are in per cent of the "
        f"default's mean, or of the runs' range where that is near zero. "
        f"Intervals are {100 * results.settings.confidence:g} %."
    )
    table = results.tables["changes"]
    return view_of(
        "changes", "What each change contributed", table.drop("of") if results.manifest.config.target else table, note
    )


def sections(results: "SearchResults") -> dict[str, list[View]]:
    """Every view, under the report's headings."""
    tables = results.tables
    losses = f"A loss is the distance from the best run, in {results.loss_unit}."
    raced = tables["trials"].filter(kind="race").tail(_MOST_TRIALS_SHOWN)
    raced = raced.select(it.name for it in raced if it.null_count() < len(it)).drop("kind")
    search = [
        space_view(results.manifest.scope),
        view_of("progress", "Round by round", tables["progress"], losses),
        view_of("race", "The last race", raced, losses, literal=[it for it in raced.columns if "parameter_" in it]),
    ]
    if len(tables.get("failures", ())):
        search.append(view_of("failures", "Runs that failed", tables["failures"]))
    parameters = [parameters_view(results)]
    if len(tables["changes"]):
        parameters.append(changes_view(results))
    return {
        "Comparison": comparison_views(tables, ALGORITHMS, results.settings.confidence),
        "Parameters": parameters,
        "The search": search,
    }


def assumptions(results: "SearchResults") -> list[str]:
    manifest, config, progress = results.manifest, results.manifest.config, results.tables["progress"]
    used = {place for round_ in manifest.rounds() for places in round_.instances for place in places}
    lines = [
        f"The search made {progress['runs'].sum():,} runs in {counted(len(progress), 'round')} on "
        f"{', '.join(manifest.tuning[place].name for place in sorted(used))}, from seed {config.seed}. The comparison "
        f"has {counted(config.compared_replicates(len(manifest.testing)), 'replicate')} on fresh seeds, which both "
        "designs share. It played no part in the choice.",
        "Each run is measured from the best run on its instance, in units of that instance's own spread, so that no "
        "instance outweighs another by its scale.",
        "Effects are the predictions of a Gaussian process. They are surest near the tuned design, where most runs "
        "were made. The comparison and the changes are measured.",
    ]
    if config.target:
        lines.append("A run that raised, returned no number or passed the timeout counts as worst.")
    elif budget := config.budget.value():
        clock = " Each design pays its real cost, and runs that go by the clock do not repeat exactly."
        lines.append(f"Each run has a budget of {budget}.{clock if budget.seconds else ''}")
    if manifest.tuning[0].constrained:
        lines.append("A run that ends infeasible counts as worst, and the race goes first by the number of such runs.")
    if config.problem.parameters:
        lines.append(f"Every run has {in_words(config.problem.parameters)}.")
    if family := families().get(manifest.tuning[0].family):
        lines += family.assumptions(dict(config.objective))
    return [printable(line) for line in lines]
