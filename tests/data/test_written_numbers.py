import pytest

from simlib.errors import SimlibError


def table(cells, others=None):
    others = others or [7, 2, 9, 4, 1, 8, 3][: len(cells)]
    return [("a", "b"), *((f'"{a}"', f'"{b}"') for a, b in zip(cells, others, strict=True))]


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1.234", "2.345", "998"], ",", [1.234, 2.345, 998]),
        (["1.234", "2.345", "2"], "\t", [1.234, 2.345, 2]),
        (["1,234", "2,345", "2"], ";", [1.234, 2.345, 2]),
        (["1,234", "2,5", "998"], "\t", [1.234, 2.5, 998]),
        (["1.234", "0.345", "998"], ";", [1.234, 0.345, 998]),
        (["1,234", "1,234.5", "998"], ",", [1234, 1234.5, 998]),
        (["1.234", "1.234.567", "998"], ";", [1234, 1234567, 998]),
        (["1\u00a0234,5", "1 234", "-2\u202f000"], ";", [1234.5, 1234, -2000]),
        (["1'234.5", "12,34,567.5", "5-"], ",", [1234.5, 1234567.5, -5]),
        (["$1.5", "-$2", "($3.25)"], ",", [1.5, -2, -3.25]),
        (["1,5 €", "+2E3", ",5"], ";", [1.5, 2000, 0.5]),
        (["12.5%", "50 %", "0"], ",", [0.125, 0.5, 0]),
        (["TRUE", "false", "True"], ",", [1, 0, 1]),
        (["\uff11\uff0e\uff15", "2.", ".5"], ",", [1.5, 2, 0.5]),
    ],
)
def test_a_column_shows_how_its_numbers_are_written(cells, delimiter, expected, read):
    assert read(table(cells), delimiter).select(["a"]).values[:, 0].tolist() == expected


def test_other_columns_settle_a_doubt_with_a_notice(read, caplog):
    data = read(table(["998", "1.002", "1.010"], ["0,5", "0,25", "1,5"]), ";")
    assert data.select(["a"]).values[:, 0].tolist() == [998, 1002, 1010]
    assert '"1.002" is read as 1002' in caplog.text


@pytest.mark.parametrize(
    ("cells", "delimiter", "message"),
    [
        (["998", "1,002", "1,010"], ",", "ambiguous: 1.002 or 1002"),
        (["998", "1.002", "1.010"], "\t", "ambiguous"),
        (["998", "1,002", "1,010"], ";", "ambiguous"),
        (["5", "1.002", "1.010"], ";", "ambiguous"),
        (["0.5", "1,234", "0.75"], ",", "ambiguous"),
        (["0.5", "1,25", "0.75"], ",", "another decimal mark"),
        (["0.5", "5%", "0.75"], ",", "percent sign"),
        (["0.5", "1e999", "0.75"], ",", "not finite"),
        (["1", "-99.9", "2", "4", "3", "5", "2"], ",", "code for a missing value"),
        (["1", "-999", "2", "4", "3", "5", "2"], ",", "code for a missing value"),
        *(
            (["0.5", text, "0.75"], ",", "not a number")
            for text in [
                "1_000",
                "inf",
                "1.5²",
                "1 2",
                "1.2.3",
                "#DIV/0!",
                "<0.1",
                "1-2",
                "5$5",
                "-(5)",
            ]
        ),
    ],
)
def test_a_doubtful_number_is_refused_by_column_and_line(cells, delimiter, message, read):
    data = read(table(cells), delimiter)
    with pytest.raises(SimlibError, match=f'data.csv, line 3, column "a": .*{message}'):
        data.select(None)
    assert data.select(["b"]).values[:3, 0].tolist() == [7, 2, 9]
