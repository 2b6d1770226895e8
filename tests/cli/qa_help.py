"""What a newcomer reads first."""

import re
import shlex
from importlib import import_module

import pytest
from flows import ROOT
from gnuradio.dawc import cli

COMMANDS = sorted(path.stem for path in ROOT.glob("python/dawc/cli/commands/[a-z]*.py"))


def helped(capsys, *words):
    with pytest.raises(SystemExit) as ending:
        cli._parse(list(words))
    assert ending.value.code == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("words", [[], ["--help"], ["help"]])
def test_the_bare_command_lists_the_commands_and_says_what_a_band_is(capsys, words):
    text = helped(capsys, *words)
    assert sorted(re.findall(r"^  ([a-z]+)  ", text, re.MULTILINE)) == COMMANDS
    assert '"band" here is one transmission' in text.partition("commands:")[0]


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_one_line_of_usage_and_two_examples_that_parse(capsys, name):
    text = helped(capsys, name, "--help")
    usage = text.partition("\n\n")[0]
    assert usage.startswith(f"usage: dawc {name} ") and len(usage) < 80
    examples = re.findall(rf"^  dawc ({name}.*)", text, re.MULTILINE)
    assert len(examples) == 2 and helped(capsys, "help", name) == text
    for example in examples:
        run = import_module(f"gnuradio.dawc.cli.commands.{name}").run
        assert cli._parse(shlex.split(example)).run is run


def test_everyday_options_come_first_and_the_solvers_last(capsys):
    flags = re.findall(
        r"^  (?:-\w.*?, )?(--[\w-]+)", helped(capsys, "sense", "--help-all"), re.MULTILINE
    )
    wanted = ["--out", "--rate", "--device", "--everywhere", "--only", "--occupancy", "--solver"]
    assert [flag for flag in flags if flag in wanted] == wanted
    brief = re.findall(r"^  (?:-\w.*?, )?(--[\w-]+)", helped(capsys, "sense", "-h"), re.MULTILINE)
    assert len(brief) == 22 and {"--decode", "--help-all"} < {*brief} < {*flags}


@pytest.mark.parametrize("word", ["--rate", "-o", "--", "-"])
def test_an_option_before_the_command_is_refused(word):
    with pytest.raises(ValueError, match="command such as sense must come first"):
        cli._parse([word, "sense"])
