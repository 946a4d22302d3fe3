"""rdsa against irace itself, and against R."""

import re
import shlex

import numpy as np
import pytest

from orchestration.irace.configurations import configurations_text, read_configurations
from orchestration.irace.parameters import read_parameter_file
from orchestration.irace.runner import command_line, written
from orchestration.irace.scenario import read_scenario
from orchestration.space.expressions.meaning import holds
from orchestration.space.space import Space
from tests.support.scenarios import PARAMETERS, calls_in, in_r, irace_folder, write_scenario

SAMPLED = """
parameters <- readParameters("{file}")
for (name in parameters$names) cat(name, parameters$types[[name]], parameters$domain[[name]], "\n", sep = "\t")
show <- function(table) for (row in seq_len(nrow(table)))
  cat("COMMAND", buildCommandLine(table[row, parameters$names], parameters$switches), "\n")
theirs <- irace:::sampleUniform(parameters, 60, 4)
write.table(theirs[, parameters$names], "theirs.txt")
show(theirs)
show(readConfigurationsFile("ours.txt", parameters))
"""


@pytest.mark.parametrize(
    "example",
    [
        "examples/acotsp/parameters-acotsp.txt",
        "examples/matlab/parameters.txt",
        "examples/moaco/parameters.txt",
        "examples/Spear/parameters-cat.txt",
        "examples/Spear/parameters-mixed.txt",
        "examples/target-runner-python/trivial/parameters.txt",
        "templates/parameters.txt.tmpl",
    ],
)
def test_both_read_the_same_space_and_write_the_same_command_lines(tmp_path, example):
    file = irace_folder() / example
    read = read_parameter_file(file, 4)
    space = Space(read.parameters)
    ours = [space.design_at(point) for point in space.allowed_points(60, np.random.default_rng(0))]
    ours = list({repr(design): design for design in ours}.values())
    (tmp_path / "ours.txt").write_text(configurations_text(list(read.switches), ours))
    printed = in_r(SAMPLED.replace("{file}", str(file)))
    for line, (name, it) in zip(printed.splitlines(), read.parameters.items(), strict=False):
        theirs = line.split("\t")[:-1]
        kind = "o" if it.ordered else "c" if it.levels else "i" if it.integer else "r"
        assert theirs[:2] == [name, kind]
        assert theirs[2:] == it.levels or list(map(float, theirs[2:])) == [it.low, it.high]
    # Each refuses a configuration in which other parameters are active than it expects.
    designs = read_configurations(tmp_path / "theirs.txt", space) + ours
    assert (
        sum(map(len, designs[:60]))
        == len(re.findall(r'"[^"]*"|(?<= )-?\d[^ \n]*', (tmp_path / "theirs.txt").read_text().partition("\n")[2])) - 60
    )
    commands = [shlex.split(it) for it in re.findall("COMMAND(.*)", printed)]
    assert [shlex.split(command_line(read.switches, design)) for design in designs] == commands


def test_iraces_own_forbidden_file_and_default_are_read():
    folder = irace_folder() / "examples" / "acotsp"
    read = read_parameter_file(folder / "parameters-acotsp.txt", 2, folder / "forbidden.txt")
    space = Space(read.parameters, read.forbidden)
    [default] = read_configurations(folder / "default.txt", space)
    assert default == {"algorithm": "as", "localsearch": "0", "alpha": 1, "beta": 1, "rho": 0.95, "ants": 10}
    assert space.broken_rule(default | {"alpha": 0.0, "beta": 0.0})


def test_a_runner_gets_from_rdsa_what_it_got_from_irace(tmp_path):
    parameters = PARAMETERS.replace('"min(ants, 20)"', "2")
    scenario = write_scenario(tmp_path, 'maxExperiments = 180\nlogFile = ""\n', parameters=parameters)
    in_r('write.table(removeConfigurationsMetaData(irace.cmdline(c("-s", "scenario.txt"))), "default.txt")')
    read, calls = read_scenario(scenario), calls_in(tmp_path)
    instances = {listed.identifier: listed for listed in read.training}
    assert read.configurations
    for design in read.configurations:
        assert any(read.runner.command(instances[call[1]], int(call[2]), design)[2:] == call[1:] for call in calls)


CONDITIONS = """n > 2 & t == "a"; absent > 1; !(absent > 1); absent > 1 | n == 3; absent > 1 & n == 4
!(absent > 1 & n == 4); absent %in% c(1, 2); !(absent %in% c(1, 2)); !t %in% c("b", "c"); is.na(absent); absent != "a"
level == 10; level < 9; as.numeric(level) < 9; level %in% c(1, 10); small == 0.0001; small == "0.0001"; big == 100000
n %in% 1:3; -n^2 == -9; 2^-1 == .5; n %% 2 == 1; -7 %/% 2 == -4; n + 1 * 2 == 5; round(2.5) == 2; min(n, 2, 7) == 2
n == 3 || t == "b" && n == 4; !n == 3; xor(n == 3, t == 'a'); n - 1 - 1 == 1; n/0 > 1e3; n == 3L; n == "3"
ifelse(n > 2, 1, 0) == 1; max(absent, 1) == 1"""


def test_conditions_mean_what_they_do_in_r():
    values = {"n": 3, "t": "a", "level": "10", "small": "0.0001", "big": "100000"}
    conditions = re.split("; |\n", CONDITIONS)
    given = "".join(f"{name} <- {value!r}\n" for name, value in values.items())
    printed = in_r(f"absent <- NA\n{given}" + "".join(f"cat(isTRUE({it}), '')\n" for it in conditions))
    assert {it: holds(it, values) for it in conditions} == dict(
        zip(conditions, (word == "TRUE" for word in printed.split()), strict=True)
    )


def test_numbers_are_written_as_in_r():
    numbers = [0.1 + 0.2, 1e-7, 100000.0, 123456.789, -0.5, 2.0]
    printed = in_r("".join(f"cat(buildCommandLine({it!r}, ''))\n" for it in numbers))
    assert list(map(written, numbers)) == printed.split()
