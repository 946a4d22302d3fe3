"""Each command: from its arguments to a call, and from the result to what is printed.

Imports wait until they are needed, so that a mistake in config is told at once.
"""

import json
import os
import shlex
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from orchestration.api.methods import designed, method_named, method_of
from orchestration.cli.parser import read_options
from orchestration.config.compose import as_yaml
from orchestration.config.invocation import Invocation
from orchestration.driver.method import Job, Results
from orchestration.driver.planning import configs_as_yaml, plan_jobs
from problems.families import expand
from problems.files.options import InstanceOptions, ReadOptions
from sa_engine import InputError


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


def check(arguments: Namespace) -> None:
    from orchestration.report.terminal import write
    from orchestration.solving import checking, method

    words = [*arguments.files, *arguments.problem]
    overrides = [word for word in words if "=" in word and not Path(word).exists()]
    files = [os.path.expanduser(word) for word in words if word not in overrides]  # noqa: PTH111
    modules, instances = [it for it in files if it.endswith(".py")], [it for it in files if not it.endswith(".py")]
    if len(modules) != 1:
        raise InputError("name one .py file, and after it any instance files that its setup() reads")
    for instance in expand(instances, any_file=True) or modules:
        checked = checking.check(method.Question(instance, overrides, module=Path(modules[0]) if instances else None))
        if arguments.json:
            print(json.dumps(checked.details))
        else:
            write("\n".join(checked.lines()))


def design(arguments: Namespace) -> None:
    from orchestration.report.terminal import write
    from orchestration.worksheet.design import Request, design

    for line in design(Request(**{it.name: getattr(arguments, it.name) for it in fields(Request)})).lines:
        write(line)


def analyze(arguments: Namespace) -> None:
    from orchestration.report.terminal import show, write
    from orchestration.worksheet import analysis
    from orchestration.worksheet.question import Question

    given = {it.name: getattr(arguments, it.name) for it in fields(Question) if it.name != "options"}
    result = analysis.analyze(Question(**given, options=read_options(arguments, ReadOptions)))
    if arguments.json:
        print(json.dumps(result.details))
        return
    write(result.basis)
    for view in result.views:
        show(view)
    write(f"\n{result.verdict}")
