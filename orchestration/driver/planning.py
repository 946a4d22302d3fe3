"""From a request to its jobs: everything that can be checked is, before any of them starts."""

import hashlib
import re
from pathlib import Path
from typing import Any

from orchestration.config.compose import as_yaml
from orchestration.config.request import StudyRequest
from orchestration.driver.method import Job, Method
from orchestration.driver.problem_set import ProblemSet
from problems.capabilities import former_contents
from sa_engine import InputError


def configs_as_yaml(method: Method, request: StudyRequest) -> str:
    texts = [as_yaml(method.configure(request, source).model_dump()) for source, _ in request.config_sources()]
    return "".join(f"---\n{text}" for text in texts) if len(texts) > 1 else "".join(texts)


def plan_jobs(method: Method, request: StudyRequest) -> list[Job]:
    jobs, out = [], request.out
    for source, varying in request.config_sources():
        manifest, problems = method.load(method.configure(request, source), request)
        folder = out / _file_name(",".join(varying)) if out else _usual_folder(manifest, problems, varying)
        jobs.append(Job(manifest, problems, folder, request))
    if len({job.folder for job in jobs}) < len(jobs):
        raise InputError("two jobs of the multirun would share a folder. Remove the repeated value")
    return jobs


def _file_name(text: str) -> str:
    name = re.sub(r"[^\w.,=-]+", "_", text)
    return name if len(name) <= 80 else f"{name[:60]}-{_digest(text)}"


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:8]


def _usual_folder(manifest: Any, problems: ProblemSet, varying: list[str]) -> Path:
    """Named by what decides the results, so that the same command resumes and another gets a folder of its own."""
    instances = [problems.instances[record.name] for record in problems.tuning + problems.testing]

    def named(contents: tuple[str, ...]) -> Path:
        settings = sorted(manifest.result_settings().items())
        known_by = [(instance.name, content) for instance, content in zip(instances, contents, strict=True)]
        digest = _digest((settings, known_by, *(file.source for file in manifest.schemes)))
        return Path("results") / _file_name("-".join([instances[0].name, *varying, digest]))

    former = [named(contents) for contents in zip(*map(former_contents, instances), strict=True)]
    return next((folder for folder in former if folder.is_dir()), named(tuple(it.content for it in instances)))
