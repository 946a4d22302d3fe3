"""Each command: from its arguments to a call, and from the result to what is printed.

Imports wait until they are needed, so that a mistake in config is told at once.
"""

import json
import shlex
from argparse import Namespace
from dataclasses import fields

from orchestration.api.methods import designed, method_named, method_of
from orchestration.cli.parser import read_options
from orchestration.config.compose import as_yaml
from orchestration.config.invocation import Invocation
from orchestration.driver.method import Job, Results
from orchestration.driver.planning import configs_as_yaml, plan_jobs
from problems.files.options import InstanceOptions, ReadOptions


def run(arguments: Namespace) -> None:
    """Any method that stores runs."""
    given = {it.name: getattr(arguments, it.name) for it in fields(Invocation) if hasattr(arguments, it.name)}
    invocation = Invocation(**given, options=read_options(arguments, InstanceOptions))
    method = method_named(arguments.command)
    if arguments.cfg:
        print(configs_as_yaml(method, invocation), end="")
        return
    jobs = plan_jobs(method, invocation)

    from orchestration.driver.jobs import carry_out
    from orchestration.report.terminal import write

    def finished(job: Job, results: Results) -> None:
        results.print(job.folder)
        write(f"Runs: {job.folder / 'runs'}")

    if not arguments.dry_run:
        carry_out(method, jobs, shlex.join(arguments.command_line), finished)
        return
    for job in jobs:
        job.problems.verify()
        method.preview(job)
        write(f"The study would go in {job.folder}")


tune = run


def aggregate(arguments: Namespace) -> None:
    from orchestration.driver import stored

    out = arguments.out or arguments.folder
    stored.aggregate(method_of(arguments.folder), arguments.folder, arguments.overrides, out)[1].print(out)


def replay(arguments: Namespace) -> None:
    from orchestration.driver import stored

    options = read_options(arguments, InstanceOptions)
    print(json.dumps(stored.replay(method_of(arguments.folder), arguments.folder, arguments.run, options)))


def solve(arguments: Namespace) -> None:
    from orchestration.solving import method

    given = {it.name: getattr(arguments, it.name) for it in fields(method.Question) if it.name != "options"}
    question = method.Question(**given, options=read_options(arguments, InstanceOptions))
    if arguments.cfg:
        print(as_yaml(method.configure(question).model_dump()), end="")
        return
    solved = method.solve(question, designed(arguments.study, arguments.annealer))
    if arguments.json:
        print(json.dumps(solved.details))
        return

    from orchestration.report.terminal import show, write
    from orchestration.solving.export import table_view

    write(f"{solved.instance.in_words(solved.details)}\n\n{solved.instance.headline(solved.details)}")
    for table in solved.instance.tables(solved.details):
        if table.shown == "everywhere":
            show(table_view(table))


def analyze(arguments: Namespace) -> None:
    from orchestration.report.terminal import show, write
    from orchestration.worksheet import analysis

    given = {it.name: getattr(arguments, it.name) for it in fields(analysis.Question) if it.name != "options"}
    result = analysis.analyze(analysis.Question(**given, options=read_options(arguments, ReadOptions)))
    if arguments.json:
        print(json.dumps(result.details))
        return
    write(result.basis)
    for view in result.views:
        show(view)
    write(f"\n{result.verdict}")
