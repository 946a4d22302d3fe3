"""rdsa run: checks everything that can be checked first, and only then loads what running needs."""

import hashlib
import re
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

from orchestration.cli.parser import read_options
from orchestration.config.compose import Request, as_yaml, sweep
from orchestration.config.study import result_settings, study_config
from orchestration.design.experiment import Design, make_design
from orchestration.problem_set import ProblemSet, load_problems
from orchestration.report.progress import say
from orchestration.store.manifest import require_manifest
from problems.files.options import DemandOptions
from sa_engine import InputError


@dataclass(frozen=True)
class Job:
    design: Design
    problems: ProblemSet
    folder: Path


def main(arguments: Namespace) -> int:
    stored = require_manifest(arguments.source)[0].config if arguments.source else None
    if arguments.config_dir and arguments.config_name == "config" and (arguments.config_dir / "config.yaml").exists():
        say(f"{arguments.config_dir / 'config.yaml'} is hidden by rdsa's own. To use it, rename it for --config-name")
    variations = sweep(arguments.overrides) if arguments.multirun else [(arguments.overrides, [])]
    jobs = []
    for overrides, varying in variations:
        request = Request(arguments.config_name, overrides, arguments.config_dir)
        design = make_design(study_config(request, arguments.problem, arguments.test, stored))
        if arguments.cfg:
            print(("---\n" if len(variations) > 1 else "") + as_yaml(design.config.model_dump()), end="")
            continue
        problems = load_problems(design, read_options(arguments, DemandOptions))
        folder = (
            arguments.out / _file_name(",".join(varying)) if arguments.out else _usual_folder(design, problems, varying)
        )
        jobs.append(Job(design, problems, folder))
    if len({job.folder for job in jobs}) < len(jobs):
        raise InputError("two jobs of the multirun would share a folder. Remove the repeated value")
    if {"local", "cluster"} <= {job.design.config.executor.kind for job in jobs}:
        # Ray reads its network and token settings once in a process.
        raise InputError("a multirun cannot mix executor=local and executor=cluster")
    if not jobs:
        return 0

    from orchestration.cli import jobs as running

    return running.preview(jobs) if arguments.dry_run else running.run(jobs, arguments)


def _file_name(text: str) -> str:
    name = re.sub(r"[^\w.,=-]+", "_", text)
    return name if len(name) <= 80 else f"{name[:60]}-{_digest(text)}"


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:8]


def _usual_folder(design: Design, problems: ProblemSet, varying: list[str]) -> Path:
    """Named by what decides the results, so that the same command resumes and another gets a folder of its own."""
    contents = [(record.name, record.content) for record in problems.tuning + problems.testing]
    digest = _digest((sorted(result_settings(design.config).items()), contents))
    return Path("results") / _file_name("-".join([problems.tuning[0].name, *varying, digest]))
