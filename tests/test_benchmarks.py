"""The parts of the benchmark that need no rival and no clock."""

from benchmarks import page, sdpa_gmp
from tests import programs

TITLES = ["First", "Second", "Third"]


def test_rewriting_one_section_keeps_the_others_and_their_machine():
    old = page.rewritten("", {"First": "a", "Third": "c"}, TITLES, ["Linux", "scs 3.4"])
    new = page.rewritten(old, {"Second": "b"}, TITLES, ["Linux", "scs 3"])
    assert new == old.replace("## Third", "## Second\n\nb\n\nMeasured with scs 3.\n\n## Third")


def test_rewriting_every_section_renews_the_machine():
    old = page.rewritten("", {"First": "a"}, TITLES, ["scs 3.4"])
    new = page.rewritten(old, {"First": "a"}, TITLES, ["scs 3.5"])
    assert new == old.replace("scs 3.4", "scs 3.5")


def test_the_file_for_sdpa_gmp_has_more_digits_than_doubles():
    export = sdpa_gmp.Export(programs.lorenz("z**4", 4), 320)
    rows, blocks, sides, costs, *entries = (line.split() for line in export.text().splitlines())
    assert [len(costs), len(sides)] == [int(*rows), int(*blocks)]
    assert {int(entry[0]) for entry in entries} == set(range(1 + len(costs)))
    assert max(len(entry[-1]) for entry in entries) > 100
