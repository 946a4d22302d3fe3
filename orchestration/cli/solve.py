"""rdsa solve"""

import json
from argparse import Namespace
from pathlib import Path

from orchestration.cli.parser import read_options
from orchestration.config.compose import Request, as_yaml, composed
from orchestration.config.schema import SolveConfig, validated
from orchestration.design.experiment import Algorithm
from orchestration.store.manifest import require_manifest
from problems.files.options import DemandOptions
from problems.instances import Instance, load_instance
from problems.sequencing import Weights
from problems.user_module import UserModule
from sa_engine import InputError


def main(arguments: Namespace) -> None:
    config = validated(SolveConfig, composed(Request("solve", arguments.overrides, arguments.config_dir)).values)
    if arguments.cfg:
        print(as_yaml(config.model_dump()), end="")
        return
    instance = _instance(arguments, Weights(config.objective.usage_weight, config.objective.setup_weight))
    designed = _rd_sa(arguments.study, instance) if arguments.study else None

    from orchestration.execute.background import Signals
    from orchestration.report.progress import say
    from orchestration.report.terminal import show, write
    from orchestration.solve.answer import answer_of, headline, solution_in_words, tradeoff_view
    from orchestration.solve.export import export, require_writable
    from orchestration.solve.session import Session

    if arguments.out:
        require_writable(arguments.out, arguments.problem)
    if demand := instance.demand:
        say("; ".join([f"{instance.name}: units {sum(demand.units):,}, models {len(demand.units):,}", *demand.notes]))
    with Signals().caught() as signals:
        session = Session(instance, config, designed, signals)
        if designed and not session.anneals:
            say("--study has no effect on the exact solver. Add solver=anneal to use its RD-SA")
        answer = answer_of(session, session.run(arguments.tradeoff))
        say(f"{'Stopped' if signals.received else 'Finished'} after {session.seconds:.1f} s")
    if arguments.json:
        print(json.dumps(answer))
    else:
        write(f"{solution_in_words(answer)}\n\n{headline(answer)}")
        if "tradeoff" in answer:
            show(tradeoff_view(answer))
    if arguments.out:
        export(answer, arguments.out)
        say(f"Wrote {arguments.out}")


def _instance(arguments: Namespace, weights: Weights) -> Instance:
    is_module = arguments.module is None and arguments.problem.endswith(".py")
    path = Path(arguments.problem) if is_module else arguments.module
    module = UserModule.read(path.absolute()) if path else None
    return load_instance(
        None if is_module else arguments.problem, weights, read_options(arguments, DemandOptions), module
    )


def _rd_sa(folder: Path, instance: Instance) -> Algorithm:
    manifest = require_manifest(folder)[0]
    if "compare" not in manifest.steps:
        raise InputError(f"{folder} has not chosen its RD-SA yet. Repeat its `rdsa run` command to finish it")
    algorithm = manifest.design().algorithm(*manifest.rd_sa())
    if (family := manifest.tuning[0].family) == instance.family:
        return algorithm
    if not algorithm.schedule.relative:
        raise InputError(
            f"{folder} designed its temperatures for {family} energies, so they do not suit {instance.name}"
        )
    return Algorithm(algorithm.schedule, {})
