"""What holds for every format: encodings, names, errors and damaged files."""

import gzip
import random
import re

import pytest

import instances
from instances import InputError, text
from instances.digest import digest

FORMATS = ["dow", "std", "cap", "mps", "lp"]
SAVED = {
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "tabs": lambda t: t.replace(" ", "\t"),
    "no-break spaces": lambda t: t.replace(" ", "\xa0"),
    "blank lines": lambda t: "\n" + t.replace("\n", "\n \n"),
    "unindented": lambda t: t.replace("\n ", "\n"),
    "indented": lambda t: " " + t.replace("\n", "\n "),
    "no last line end": lambda t: t.rstrip(),
    "gzip": lambda t: gzip.compress(t.encode("utf-16")),
}


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("way", SAVED)
def test_the_way_a_file_is_saved_changes_nothing(read, samples, format, way):
    assert digest(read(SAVED[way](samples[format]))) == digest(read(samples[format], format=format))


@pytest.mark.parametrize("file", ["é 1.2.DOW", "é 1.2", "é 1.2.mps", "é 1.2.dow.gz"])
def test_the_extension_decides_neither_format_nor_name(tmp_path, samples, file):
    (tmp_path / file).write_text(samples["dow"])
    problem = instances.read(tmp_path / file)
    assert (problem.name, len(problem.network.tail)) == ("é 1.2", 3)


def test_digests_never_change(read, samples):
    assert digest(read(samples["dow"]))[:16] == "8b8c2183e2e36975"
    assert (
        digest(read(samples["mps"]))[:16] == digest(read(samples["lp"]))[:16] == "744d29e9c110e659"
    )


@pytest.mark.parametrize(
    ("format", "old", "new", "message"),
    [
        ("dow", " 3 3 2", " 3 4 2", "line 6: expected 7 values for DOW arc 4 of 4, found 3"),
        ("dow", " 3 3 2", " 3 3 1", "line 7: more lines than"),
        ("dow", " 2 3 2.5\n", "", "line 6: the file ends before DOW commodity 2 of 2"),
        ("dow", " 3 3 2", " 3 999999 2", "line 6: expected 7 values"),
        ("dow", " 3 3 2", " 3 1e12 2", "line 2: the number of arcs is 1000000000000"),
        ("dow", " 3 3 2", " 3 999999 999999", "line 2: .* above the limit of 50,000,000"),
        ("dow", " 3 3 2", " 999999 3 2", "line 2: 999,999 nodes are far more than 3 arcs"),
        ("dow", "1 2 1 10", "1 4 1 10", "line 3: the head node is 4"),
        ("dow", "1 2 1 10", "1 2 NaN 10", "line 3: the unit cost is 'NaN'"),
        ("dow", "1 2 1 10", "1 2 1 -10", "line 3: the capacity is negative"),
        ("dow", "2.5", "2,5,", "line 7: .* write decimals with a point"),
        ("dow", "2.5", "\x1b[2J", r"line 7: the demand is '\\x1b\[2J'"),
        ("dow", " 1 3 6", " 3 3 6", "line 6: node 3 is both origin and destination"),
        ("std", "2 3 -2", "2 3 -1", "line 14: the volumes of commodity 2 add up to 1"),
        ("std", "2 3 -1\n", "1 3 -1\n", "line 4: commodity 1 is listed twice"),
        ("cap", " 6 2\n", " 6\n", "line 9: the file ends before the service cost of customer 3"),
        ("cap", " 6 2\n", " 6 2 1\n", "line 9: more values than"),
        ("cap", " 10 4.", " capacity 4.", "line 2: the capacity of site 1 is 'capacity'"),
        ("scenarios", "", "", "line 1: .* a scenario file goes with a network"),
    ],
)
def test_an_error_names_file_line_and_cause(read, samples, format, old, new, message):
    with pytest.raises(InputError, match=f"input, {message}"):
        read(samples[format].replace(old, new))


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ("2\n0.5 1 1\n0.4 1 1\n", "line 1: the 2 probabilities add up to 0.9"),
        ("1\n1 1 1 1\n", "line 2: expected 3 values"),
        ("1\n1 5 -2\n", "line 2: a demand is negative"),
        ("999999\n1 1 1\n", "line 2: the file ends before scenario 2"),
    ],
)
def test_an_error_in_the_scenarios_names_their_file(read, samples, scenarios, message):
    with pytest.raises(InputError, match=f"demands, {message}"):
        read(samples["dow"], scenarios)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "the file is empty"),
        (b"\x7fELF\0\0\1" * 9, {}, "not a text file"),
        (gzip.compress(b"1 2 3" * 99, mtime=0)[:-9], {}, "gzip data is damaged"),
        (b"1 1\n1 1 1 1", {"format": "xml"}, "unknown format 'xml'"),
        (b"NBLOCKS\n1\nBLOCK 1\nrow", {}, "goes with a model, as --decomposition"),
        (b"<CPLEXAnnotations>\n</CPLEXAnnotations>", {}, "goes with a model, as --decomposition"),
        (b"1 1\n1 1 1 1", {"format": "dow"}, "line 1: expected 3 values"),
        (b"1 1\n1 1 1 1", {"reverse_arcs": True}, "need a DOW or STD network"),
        (b"1 1\n1 1 1 1", {"first_scenarios": 2}, "no scenario file"),
    ],
)
def test_unusable_files_and_options_are_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        instances.read(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        instances.read(tmp_path)


def test_the_size_limit_applies_to_the_unpacked_file(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="above the limit of 1 MiB"):
        read(gzip.compress(b" " * 2**21))


TOKENS = [
    *("", "0", "1", "-1", "2.5", "999", "1e9", "1e30", "-1e30", "1e400", "nan", "inf", "-", "x"),
    *("\n", "é", "$", "*", "#", ":", "<=", "[", "free", "FR", "BV", "N", "RANGES", "OBJNAME"),
]


def mutate(content, draw):
    pieces = re.split(r"(\s+)", content) if draw.random() < 0.7 else content.splitlines(True)
    for _ in range(draw.randint(1, 2)):
        place = draw.randrange(len(pieces))
        stray = draw.choice(TOKENS + pieces)
        pieces[place] = draw.choice([stray, pieces[place] + stray, pieces[place] * 2, ""])
    content = "".join(pieces)
    return content[: draw.randint(0, len(content))] if draw.random() < 0.1 else content


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::instances.InputWarning")
@pytest.mark.parametrize("format", [*FORMATS, "scenarios"])
def test_a_mutated_file_gives_a_problem_or_one_line(read, samples, tmp_path, format):
    draw, outcomes = random.Random(format), set()
    for _ in range(250):
        content = mutate(samples[format], draw)
        try:
            digest(read(samples["dow"], content) if format == "scenarios" else read(content))
            outcomes.add("read")
        except InputError as error:
            assert str(error).startswith(str(tmp_path)) and str(error).isprintable(), content
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
