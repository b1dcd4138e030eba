import pytest

import instances
from instances import InputError
from instances.digest import digest


def saved(text, delimiter, decimal=".", cell="{}", pad=True):
    """The text as a spreadsheet saves it, with every row as wide as the widest."""
    rows = [[cell.format(f.replace(".", decimal)) for f in row.split()] for row in text.split("\n")]
    width = max(map(len, rows)) * pad
    return "\r\n".join(delimiter.join(row + [""] * (width - len(row))) for row in rows)


WAYS = {
    "commas": {"delimiter": ","},
    "commas without padding": {"delimiter": ",", "pad": False},
    "commas and spaces": {"delimiter": ", "},
    "semicolons": {"delimiter": ";"},
    "semicolons and decimal commas": {"delimiter": ";", "decimal": ","},
    "tabs and decimal commas": {"delimiter": "\t", "decimal": ","},
    "quoted decimal commas": {"delimiter": ",", "decimal": ",", "cell": '"{}"'},
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("format", ["dow", "std", "cap"])
def test_a_spreadsheet_changes_no_instance(read, samples, format, way):
    assert digest(read(saved(samples[format], **WAYS[way]))) == digest(read(samples[format]))


@pytest.mark.parametrize("way", WAYS)
def test_a_spreadsheet_changes_no_scenarios(read, samples, way):
    problem = read(samples["dow"], saved(samples["scenarios"], **WAYS[way]))
    assert digest(problem) == digest(read(samples["dow"], samples["scenarios"]))


@pytest.mark.parametrize(
    ("capacity", "demand"),
    [("1.234", "2,5"), ("1,234", "2.5"), ("1.234,00", "2"), ("1 234", "2"), ("1'234", "2")],
)
def test_thousands_may_be_grouped_where_the_notation_is_clear(read, capacity, demand):
    assert read(f"2;1;1\n1;2;1;{capacity};5\n1;2;{demand}").network.capacity.tolist() == [1234]


@pytest.mark.parametrize(
    ("capacity", "demand", "message"),
    [
        ("1,234", "2", "line 2: '1,234' may have a decimal mark or a thousands"),
        ("1.234", "2", "line 2: '1.234' may have a decimal mark or a thousands"),
        ("1.5", "2,5", "line 3: '2,5' is not a number in the notation of 1.5"),
        ("", "2", "line 2: the capacity is '', not a finite number"),
        ("#N/A", "2", "line 2: the capacity is '#N/A', not a finite number"),
    ],
)
def test_a_doubtful_cell_is_refused(read, capacity, demand, message):
    with pytest.raises(InputError, match=message):
        read(f"2;1;1\n1;2;1;{capacity};5\n1;2;{demand}")


def test_headings_above_the_columns_are_skipped(read):
    text = "N;A;K\n2;1;1\ntail;head;c;u;f\n1;2;1;9;5\norigin;destination;d1\n1;2;3\n"
    assert digest(read(text)) == digest(read("2 1 1\n1 2 1 9 5\n1 2 3\n"))


@pytest.mark.parametrize("fixed", [(0, 0), (0, 1), (1, 0), (7, 2.5)])
def test_dow_without_its_unused_columns_is_not_taken_for_std(read, fixed):
    text = "3 2 1\n1 2 1 10 {}@\n2 3 1 10 {}@\n1 3 6\n".format(*fixed)
    assert digest(read(text.replace("@", ""))) == digest(read(text.replace("@", " 1 1")))


def test_std_with_arcs_that_no_commodity_uses_is_not_taken_for_dow(read):
    text = "2 2 1\n2 1 5 9 0\n1 2 5 9 1\n1 3 -1\n1 1 4\n1 2 -4\n"
    assert digest(read(text)) == digest(read(text, format="std"))


def test_the_shared_spreadsheet_files_equal_their_clean_twins(data):
    files, network = data / "hard-cases" / "files", data / "canad-r" / "r04.1.dow"
    for name in ("excel_semi.dow", "five_cols.dow"):
        clean = instances.read(data / "canad-r" / "r01.1.dow")
        assert digest(instances.read(files / name)) == digest(clean)
    clean = instances.read(network, scenarios=next(data.glob("stochastic/*/r04-0-16")))
    for name in ("comma.scen", "semi.scen", "deccomma.scen"):
        assert digest(instances.read(network, scenarios=files / name)) == digest(clean)
