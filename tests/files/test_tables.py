import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from support import ROOT

from matchproof.formats.files import read_records
from matchproof.formats.housing_table import read_delimited
from matchproof.formats.outcome_csv import outcome_csv
from matchproof.markets.errors import InputError
from matchproof.markets.market import read_market
from matchproof.markets.numbers import Q
from matchproof.markets.outcomes import Assignment, Matching

HEADER = "agent,owns,choice 1,choice 2\n"
BODY = "Ben,,N 1,S 2\nAna,N 1,S 2,\n"
MARKET = {"kind": "housing", "preferences": {"Ben": ["N 1", "S 2"], "Ana": ["S 2"]}, "tenants": {"Ana": "N 1"}}
ROWS = [line.split(",") for line in (HEADER + BODY).splitlines()]


@pytest.mark.parametrize(
    "table",
    [
        *((HEADER + BODY).replace(",", mark) for mark in (",", ";", "\t", "|", " , ")),
        "sep=;\n" + (HEADER + BODY).replace(",", ";"),
        f'Rooms, by "agent\n\n,,,\n{HEADER}{BODY}',
        f" Agent ,OWNS,1st Choice,2nd\n{BODY}",
        f"agent,owns,first,second\n{BODY}",
        f"agent,owns,Wahl_1,Wahl_2\n{BODY}",
        f"agent,owns,choices\n{BODY}",
        f"{HEADER}\nBen,-,N 1,S 2\n,,,\n# late, by post\n{HEADER}Ana,N 1,n/a,S 2\n\n",
        f'{HEADER}"Ben" ,,="N 1", "S  2"\nAna,N 1,S 2',
        "choice 2,notes,choice 1,owns,agent\nS 2,quiet,N 1,,Ben\n,,S 2,N 1,Ana",
        ",agent,owns,choice 1,choice 2,\n0,Ben,,N 1,S 2,\n1,Ana,N 1,S 2,,",
    ],
)
def test_tables_as_people_keep_them(table):
    assert read_delimited(table) == MARKET
    assert read_market(read_delimited(table)).order == ("Ben", "Ana")


def test_choices_sort_by_number_and_commas_in_names_survive():
    table = "agent;choice 1;choice 10;choice 2\nDoe, J.;1,5;c;b\nAl;;;"
    assert read_delimited(table)["preferences"] == {"Doe, J.": ["1,5", "b", "c"], "Al": []}


def test_the_example_reads():
    [record] = read_records(ROOT / "examples/housing.csv")
    assert read_market(record.data()).tenants == {"Ana": "North 1", "Chloé": "South 2"}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (BODY, "is a header such as"),
        (HEADER, "no agents"),
        ("agent,own,choice 1\nA,x,y", "row 1: the column 'own'"),
        ("agent,choice 1,phone 2\nA,x,y", "the column 'phone 2'"),
        ("agent,choice 1,choice 1\nA,x,y", "two columns are choice 1"),
        ("agent,h1,h2\nA,2,1", "may be ranks"),
        ('agent,choices\nA,"x, y"', "share a cell"),
        (f"{HEADER}{BODY}Ben,,S 2", "row 4: 'Ben' has a row already"),
        (f"{HEADER}{BODY},,S 2", 'row 4: the cell under "agent" is empty'),
        (f"{HEADER}-,-,-,-\n{BODY}", "row 2: .* holds no name"),
        (f"{HEADER}{BODY}Cy,N 1", "row 4: 'Ana' and 'Cy' both own"),
        (f"{HEADER}{BODY}Cy,,x,x", "row 4: 'Cy' lists 'x' twice"),
        (f"{HEADER}{BODY}Cy,,n1", "row 4: 'n1' and the earlier 'N 1'"),
        (f"{HEADER}Cy,101.0,101", "'101' and the earlier '101.0'"),
        (f"{HEADER}{BODY}Cy,NA,S 2", "row 4: 'NA' may be a house"),
        (f"{HEADER}{BODY}Cy;;S 2", "row 4: .* is not divided"),
        (f"{HEADER}{BODY}Cy,,N 1,S 2,call her", "row 4: 'call her' stands under no heading"),
        (f'{HEADER}"Cy,,x\n{BODY}', "row 2: a quotation mark"),
        (f"{HEADER}{BODY}\nPrinted in May", "row 5: .* under the table"),
        (f"{HEADER}{BODY}Total,1,2,3", "row 4: 'Total'"),
        (f"{HEADER}Cy,,\x1b[1mx", "control character"),
    ],
)
def test_doubtful_tables_are_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        read_delimited(table)


def test_too_many_rows():
    with pytest.raises(InputError, match="limit of 1,048,576 rows"):
        read_delimited(HEADER + "\n" * 2**20)


def workbook(rows=ROWS):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([cell or None for cell in row])
    return book


def read_book(book, folder):
    book.save(folder / "m.xlsx")
    return [record.data() for record in read_records(folder / "m.xlsx")]


def rewritten(folder, old, new):
    workbook().save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as source, zipfile.ZipFile(folder / "m.xlsx", "w", zipfile.ZIP_DEFLATED) as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return folder / "m.xlsx"


def test_each_visible_sheet_with_the_header_is_a_market(tmp_path):
    book = workbook([["Rooms"], [], *ROWS])
    book.active.merge_cells("A1:D2")
    book.copy_worksheet(book.active)
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.create_sheet("Read me", 0).append(["Fill in the next sheet"])
    assert read_book(book, tmp_path) == [MARKET, MARKET]


def test_numbers_are_names_as_the_sheet_shows_them(tmp_path):
    book = workbook([["agent", 1, 2, 3, 4], [12, 101.0, 7, 1.1, 2.5]])
    book.active["C2"].number_format, book.active["D2"].number_format = "000", "0.00"
    assert read_book(book, tmp_path)[0]["preferences"] == {"12": ["101", "007", "1.10", "2.5"]}


@pytest.mark.parametrize(
    ("value", "cause"),
    [(datetime.date(2020, 1, 2), "holds the date"), ("#REF!", "error"), ("=C2", "no stored value"), (1e17, "too long")],
)
def test_cells_that_are_no_names(tmp_path, value, cause):
    with pytest.raises(InputError, match=f"sheet 'Sheet': cell D3 .*{cause}"):
        read_book(workbook([*ROWS[:2], [*ROWS[2][:3], value]]), tmp_path)


def test_merged_choices_are_refused(tmp_path):
    book = workbook()
    book.active.merge_cells("C2:C3")
    with pytest.raises(InputError, match="C2:C3 are merged"):
        read_book(book, tmp_path)


def test_a_range_declared_too_small_loses_nothing(tmp_path):
    assert read_records(rewritten(tmp_path, b'ref="A1:D3"', b'ref="A1:B2"'))[0].data() == MARKET


def test_workbooks_that_swell_are_refused(tmp_path):
    with pytest.raises(InputError, match="unpacks to more than"):
        read_records(rewritten(tmp_path, b"<sheetData>", b"<sheetData>" + b" " * 2**26))
    with pytest.raises(InputError, match="damaged"):
        read_records(rewritten(tmp_path, b"<worksheet ", b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet '))


def test_misnamed_files(tmp_path):
    (tmp_path / "a.xlsx").write_text(HEADER + BODY)
    workbook().save(tmp_path / "b.csv")
    for name, cause in (("a.xlsx", r"CSV is named \.csv"), ("b.csv", "a workbook")):
        with pytest.raises(InputError, match=cause):
            read_records(tmp_path / name)


def test_outcomes_as_csv():
    matching, shares = Matching({"A": "x, y", "B": None}), Assignment({"A": {"x": Q(1, 3), "y": Q(2, 3)}, "B": {}})
    assert outcome_csv([matching]) == 'agent,object\r\nA,"x, y"\r\nB,\r\n'
    assert outcome_csv([shares]).split() == ["agent,object,share", "A,x,'1/3", "A,y,'2/3", "B,,0"]
    assert [line[0] for line in outcome_csv([matching, None, shares]).splitlines()] == list("m11333")
    assert outcome_csv([Matching({"Zoë": None})]).startswith("\ufeffagent")


def test_cells_that_a_spreadsheet_would_change_stay_text():
    changed = [
        "=1+1",
        "+x",
        "-x",
        "@x",
        "\t=x",
        "\r=x",
        "'x",
        "007",
        "1-2",
        "1e5",
        "March 1",
        "3 September",
        "TRUE",
        "1" * 16,
    ]
    kept = ["Ana", "h1", "E3", "12", "North 1", "May", "a=b", "june1" * 40 + "x"]
    written = outcome_csv([Matching({name: name for name in changed + kept})])
    rows = list(csv.reader(io.StringIO(written, newline="")))[1:]
    assert rows == [[f"'{name}"] * 2 for name in changed] + [[name] * 2 for name in kept]
