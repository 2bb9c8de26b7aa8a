"""A reading option that is repeated is obeyed in full, or refused."""

import argparse
import json
import zipfile
from importlib import import_module

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rratio
from rratio import InputError
from rratio.cli import COMMANDS, main, options, parse, reading_flags
from rratio.cli import total as total_command
from rratio.readers.options import OPTIONS, SWITCHES, flag

TWO_ADDS = ["--add", "pipi", "a.csv"], ["--add", "kk", "b.csv"]


def reading_actions():
    """Every flag of every command that is an option of `read`, from the parsers themselves."""
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        import_module(f"rratio.cli.{command}").add_arguments(parser)
        for action in parser._actions:
            if action.dest in OPTIONS and action.nargs != 0:
                yield pytest.param(command, action, id=f"{command} {action.dest}")


def uses_of(action):
    """Two uses of a flag, with values that cannot be mistaken for each other."""
    count = action.nargs or 1
    return ([action.option_strings[0], *[value] * count] for value in ("111", "222"))


def test_every_reading_option_is_a_flag_of_each_command_that_reads():
    commands = {}
    for case in reading_actions():
        command, action = case.values
        commands.setdefault(command, set()).add(action.dest)
    assert commands.pop("regress") == {"columns", "table"}  # The others are of physics.
    assert commands.keys() >= {"fit", "data", "sweep", "total"}
    assert all(names == OPTIONS.keys() - SWITCHES for names in commands.values())


@pytest.mark.parametrize(("command", "action"), list(reading_actions()))
def test_no_reading_option_can_be_repeated_and_dropped(command, action):
    first, second = uses_of(action)
    start = ["experiments", *TWO_ADDS[0]] if command == "total" else ["a.csv"]
    try:
        arguments = parse([command, *start, *first, *second])
    except InputError as error:
        assert f"{first[0]} is given twice" in str(error)
        return
    keywords = options.reading(arguments)
    if command == "total":
        (keywords,) = reading_flags.for_each_addition(arguments)
    assert keywords == {action.dest: ["111", "222"]}


@pytest.mark.parametrize(
    "action", [case.values[1] for case in reading_actions() if case.values[0] == "total"]
)
def test_each_added_file_can_have_its_own_value(action):
    first, second = uses_of(action)

    def served(*words):
        keywords = reading_flags.for_each_addition(parse(["total", "experiments", *words]))
        return [str(each[action.dest]) for each in keywords]

    one, other = served(*TWO_ADDS[0], *first, *TWO_ADDS[1], *second)
    assert "111" in one and "222" not in one
    assert "222" in other and "111" not in other
    assert served(*first, *TWO_ADDS[0], *TWO_ADDS[1]) == [one, one]
    assert served(*TWO_ADDS[0], *TWO_ADDS[1], *first) == [one, one]
    with pytest.raises(InputError, match="unclear which files"):
        served(*first, *TWO_ADDS[0], *TWO_ADDS[1], *second)
    with pytest.raises(InputError, match="not after each of the 3"):
        served(*TWO_ADDS[0], *first, *TWO_ADDS[1], *second, "--add", "4pi", "c.csv")


@pytest.mark.parametrize("name", SWITCHES)
def test_an_added_file_can_go_without_a_switch(name):
    words = [*TWO_ADDS[0], flag(name), *TWO_ADDS[1], flag(f"no_{name}")]
    arguments = parse(["total", "experiments", *words])
    assert reading_flags.for_each_addition(arguments) == [{name: True}, {name: False}]
    with pytest.raises(InputError, match="given twice"):
        parse(["total", "experiments", *TWO_ADDS[0], flag(name), flag(f"no_{name}")])


def test_two_matrices_belong_to_one_added_file():
    start = ["total", "experiments", *TWO_ADDS[0], "--covariance", "s", "--covariance", "t"]
    with pytest.raises(InputError, match="--covariance none"):
        reading_flags.for_each_addition(parse([*start, *TWO_ADDS[1]]))
    arguments = parse([*start, *TWO_ADDS[1], "--covariance", "none"])
    assert reading_flags.for_each_addition(arguments) == [{"covariance": ["s", "t"]}, {}]


@pytest.fixture
def two_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("energy,R,stat\n1.1,2,0.1\n1.2,3,0.1\n")
    (tmp_path / "b.csv").write_text("energy,R,stat\n1.3,4,0.1\n1.4,5,0.1\n")
    with zipfile.ZipFile("both.zip", "w") as archive:
        archive.write("a.csv")
        archive.write("b.csv")


def test_added_files_are_read_with_their_own_options(two_files, capsys):
    def sizes(*words):
        added = total_command._added_tables(parse(["total", "experiments", *words]))
        return [added[channel][0].sources[0].size[0] for channel in ("pipi", "kk")]

    each = sizes(*TWO_ADDS[0], "--normalisation", "20%", *TWO_ADDS[1], "--normalisation", "1%")
    assert each == [0.2, 0.01]
    assert capsys.readouterr().err == ""
    assert sizes(*TWO_ADDS[0], "--normalisation", "20%", *TWO_ADDS[1]) == [0.2, 0.2]
    assert "--normalisation is given once, so it serves every" in capsys.readouterr().err


def test_every_table_counts_and_they_share_a_normalisation(two_files, capsys):
    words = ["data", "both.zip", "--table", "a", "--table", "b", "--normalisation", "1%"]
    assert main([*words, "--json"]) == 0
    description = json.loads(capsys.readouterr().out)
    assert_allclose(description["points"]["r"], [2, 3, 4, 5])
    assert [source["n_points"] for source in description["sources"].values()] == [4]

    with pytest.raises(InputError, match=r"names 'a\.csv.*' twice"):
        rratio.read("both.zip", table=["a", 1])
    with pytest.raises(InputError, match="whose the matrix is"):
        rratio.read("both.zip", table=["a", "b"], covariance=0.01 * np.eye(2))


def test_other_flags_that_describe_data_are_not_dropped():
    assert parse(["fit", "a.csv", "--peaks", "omega", "--peaks", "phi"]).peaks == "omega,phi"
    assert parse(["fit", "a.csv", "--seed", "1", "--seed", "2"]).seed == 2
    with pytest.raises(InputError, match="--error-on-error is given twice"):
        parse(["fit", "a.csv", "--error-on-error", "0.1", "--error-on-error", "0.2"])
    assert main(["data", "--list", "--normalisation", "1%"]) == 2


def test_the_book_refuses_a_repeat_that_describes_data(capsys):
    words = ["book", "-p", "read_options", "dressed=true", "-p", "read_options", "table=2"]
    assert main(words) == 2
    assert "-p read_options is given twice" in capsys.readouterr().err


def test_a_shared_error_is_shared_in_its_varying_part_too(tmp_path):
    for name, r in ("a", 2), ("b", 3):
        rows = [f"{energy},{r},0.1,{size}%" for energy, size in [(1, 1), (1.1, 3), (1.5, 2)]]
        (tmp_path / name).write_text("\n".join(["E,R,stat,syst", *rows]))
    files = [tmp_path / "a", tmp_path / "b"]
    data = rratio.read(files, correlated="syst", shared="syst", correlation_length=0.2)
    sizes = np.array([source.size for source in data.sources])
    assert_allclose((sizes[:, ::2] * sizes[:, 1::2]).sum(axis=0), [1e-4, 9e-4, 4e-4])
