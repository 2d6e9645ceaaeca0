"""The shared table reader: however a table is saved, the values are the same or the cause is named."""

import csv
import io

import numpy as np
import openpyxl
import pytest

from qtectonics.core.base.errors import InputError, QTectonicsError
from qtectonics.core.io.gnss import read_gnss
from qtectonics.core.io.text import read_table

NAMES = ["Site", "Lon", "Lat", "Ve (mm/yr)", "Vn"]


def saved(rng, sites, values):
    """The table, with a random choice of everything that should not matter."""
    separator = rng.choice([",", ";", "\t", "|", " "])
    cells = [[site, *(f"{value:.4f}" for value in row)] for site, row in zip(sites, values)]
    if rng.random() < 0.4:
        cells = [[row[0], *(cell.replace(".", ",") for cell in row[1:])] for row in cells]
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "gbk"])
    if encoding != "gbk" and rng.random() < 0.4:
        cells = [[cell.replace("-", "\u2212") for cell in row] for row in cells]
    header = [rng.choice([name, name.upper(), f" {name} " if separator != " " else name]) for name in NAMES]
    above = [[["Survey of 2024"], []], [["# made by hand"]], []][rng.integers(3)]
    cells.insert(rng.integers(len(cells)), [""] * rng.choice([0, 5]))
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(
        text,
        delimiter=str(separator),
        quoting=int(quoting),
        lineterminator=str(rng.choice(["\n", "\r\n", "\r" if quoting == csv.QUOTE_ALL else "\n"])),
    )
    writer.writerows([*above, header, *cells])
    return text.getvalue().encode(encoding)


def test_any_way_of_saving_gives_the_same_table(tmp_path):
    for seed in range(400):
        rng = np.random.default_rng(seed)
        values = rng.normal(0, 50, (rng.integers(1, 12), 4)).round(4)
        sites = [str(rng.choice(["AB12", "兰州", "Mt Hope", 'say "hi"', "a,b;c", "two\nlines"])) for _ in values]
        (tmp_path / "table.txt").write_bytes(saved(rng, sites, values))
        table = read_table(tmp_path / "table.txt")
        read = np.column_stack([table.numbers(name) for name in ("lon", "lat", "ve", "vn")])
        assert np.array_equal(read, values), seed
        assert table.text("site") == [site.replace("\n", " ") for site in sites], seed
        assert table.unit("ve") == "mm/yr", seed


def test_damaged_files_never_crash_the_reader(tmp_path):
    clean = b"site lon lat ve vn se sn\n" + b"".join(b"S%d 30.%d 40.1 1.5 -2.5 0.3 0.4\n" % (n, n) for n in range(6))
    refused = 0
    for seed in range(600):
        rng, content = np.random.default_rng(seed), bytearray(clean)
        for place in rng.integers(len(content), size=rng.integers(1, 30)):
            content[place] = rng.choice(list(b'\x00\xff\n\t ,;"#-.e9[('))
        (tmp_path / "table.txt").write_bytes(content[: rng.integers(len(content) + 60)])
        try:
            assert np.isfinite(read_gnss(tmp_path / "table.txt").east).all()
        except QTectonicsError:
            refused += 1
    assert 100 < refused < 600


def test_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    sheet = workbook.create_sheet("Data")
    for row in (["Velocities"], [], NAMES, ["兰州", 103.7, 36, "-1,5", 2e-3]):
        sheet.append(row)
    workbook.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx")
    assert [table.text("site"), table.numbers("ve")[0], table.numbers("vn")[0]] == [["兰州"], -1.5, 0.002]


@pytest.mark.parametrize(
    "text, message",
    [
        ("a;b\n1,234;5\n2,500;6\n", "line 2.*decimals or thousands"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "line 3: it has 2 columns"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3: it has 3 columns"),
        ("a,b,c\n#DIV/0!,2,3\n4,5,6\n", "line 2.*not a number"),
        ("a,b\n", "no rows with numbers"),
        ("", "is empty"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(tmp_path, text, message):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "table.csv").numbers("a")


def test_an_oversized_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(600_000_000)
    with pytest.raises(InputError, match="up to 500 MB"):
        read_table(tmp_path / "huge.csv")
