"""rdsa aggregate"""

from argparse import Namespace

from orchestration.config.study import analysis_config
from orchestration.store.manifest import read_manifest, require_manifest
from sa_engine import InputError


def main(arguments: Namespace) -> None:
    settings = analysis_config(require_manifest(arguments.folder)[0].config.analysis, arguments.overrides)
    out = arguments.out or arguments.folder
    if out.resolve() != arguments.folder.resolve() and out.is_dir() and read_manifest(out):
        raise InputError(f"--out {out} is another study. Choose another folder")
    if out.resolve().is_relative_to(arguments.folder.resolve() / "runs"):
        raise InputError(f"--out {out} is among the stored runs. Choose another folder")

    from orchestration.report.progress import say
    from orchestration.report.study_report import print_report, write_report
    from orchestration.results import aggregate
    from orchestration.store.reader import StudyReader

    store = StudyReader.open(arguments.folder)
    results = aggregate(store, settings)
    for note in store.notes:
        say(note)
    try:
        write_report(results, out)
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}. Choose a folder with --out") from None
    print_report(results, out)
