"""Every example shows its real output, and the manual keeps up with the code."""

import inspect
import re
import shlex
from dataclasses import asdict

import pytest

import sosjordan as sj
from sosjordan.cli import main
from tests.examples import BLOCK, PAGES, ROOT, agrees, outdated, refreshed


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(read(page))], ids=name_of)
def test_examples_show_their_real_output(page):
    differences = [
        f"{name_of(page)}:{example.line}\n{example.source}Stored:\n{example.stored}Real:\n{output}"
        for example, output in outdated(read(page))
    ]
    if differences:
        advice = "If the real output is right, run `python -m tests.examples`."
        pytest.fail("\n".join([*differences, advice]), pytrace=False)


@pytest.mark.parametrize(
    ("stored", "output", "same"),
    [
        ("value -0.472470", "value  -0.472471", True),
        ("value -0.472470", "value -0.472570", False),
        ("value -0.472470", "value 0.472470", False),
        ("[-6.00000002, -6]", "[-6.00000001, -5.99999999]", True),
        ("0.0", "-2.2e-13", True),
        ("2.666666666666666666666666667", "2.666666666666666666666666123", True),
        ("2.666666666666666666666666667", "2.666666666666666500000000000", False),
        ("took 6 iterations in 0.1 s", "took 11 iterations in 2.5 s", True),
        ("6 squares", "7 squares", False),
        ("1/1000000", "1/1000001", False),
        ("True, proved", "True, verified", False),
        ("lower  seconds\n1.5    0.10", "lower  seconds\n1.5    12.34", True),
        ("lower  seconds\n1.5    0.10", "lower  seconds\n1.6    0.10", False),
    ],
)
def test_only_noise_is_ignored(stored, output, same):
    assert agrees(stored, output) is same


def test_a_refresh_rewrites_only_what_is_wrong():
    page = (
        "```pycon\n>>> 1 / 3\n0.333333\n>>> print('a\\n\\nb')\n{}```\n\n"
        "```console\n$ sosjordan sos 'x^2 - 1' --json --limit degree=1\n{}$ echo $?\n{}```\n"
    )
    new = refreshed(page.format("wrong\n", "", "0\n"))
    assert new == page.format("a\n\nb\n", re.search("sosjordan: .*\n", new)[0], "2\n")
    assert outdated(new) == []
    with pytest.raises(ZeroDivisionError):
        refreshed("```pycon\n>>> 1 / 0\n```\n")


def test_the_first_command_of_the_readme_proves_its_claim():
    assert main(shlex.split(re.search("bin/sosjordan (.*)", read("README.md"))[1])) == 0


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", read(page), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_overview_lists_every_page_and_notebook():
    listed = {
        (ROOT / "docs" / path).resolve()
        for path in re.findall(r"\]\((.*?)\)", read("docs/index.md"))
    }
    wanted = {*PAGES, *ROOT.glob("notebooks/*.ipynb")} - {
        ROOT / "README.md",
        ROOT / "docs/index.md",
    }
    assert {path.resolve() for path in wanted} <= listed


def test_the_reference_has_every_name_and_argument():
    reference = read("docs/api.md")
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", reference, re.MULTILINE))
    for name in sj.__all__:
        assert re.search(rf"`{name}\b", first_cells), (
            name
        )  # The site's reference starts from these.
        if inspect.isfunction(function := getattr(sj, name)):
            arguments = re.search(rf"`{name}\((.*)\)`", reference)[1]
            assert re.findall(r"(?:^|, )\**([A-Za-z_]+)", arguments) == [
                *inspect.signature(function).parameters
            ]


def test_every_command_and_flag_is_listed(capsys):
    def help_of(*command):
        with pytest.raises(SystemExit):
            main([*command, "--help"])
        return capsys.readouterr().out

    page = read("docs/cli.md")
    commands = re.findall(r"^    (\w+) ", help_of(), re.MULTILINE)
    assert "prove" in commands
    for command in commands:
        assert f"`sosjordan {command} " in page
        for flag in re.findall(r"^  (--[\w-]+)", help_of(command), re.MULTILINE):
            assert re.search(rf"`{flag}[` ]", page), flag


def test_the_limits_are_stated():
    page = read("docs/solvers.md")
    for name, value in asdict(sj.limits).items():
        assert f"| `{name}` | {value:,} |" in page or f"| `{name}` | {value >> 20} MiB |" in page


def test_the_architecture_names_files_that_exist():
    paths = re.findall(r"`([\w/]+(?:/|\.py))`", read("docs/architecture.md"))
    assert len(paths) > 40
    assert [
        p for p in paths if not ((ROOT / "sosjordan" / p).exists() or (ROOT / p).exists())
    ] == []
