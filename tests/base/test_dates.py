import datetime

import numpy as np
import pytest

from qtectonics.core.base.dates import days_from_years, parse_date, parse_dates
from qtectonics.core.base.errors import InputError


@pytest.mark.parametrize(
    "text, expected",
    [
        ("2013-01-18T12:42:50.810Z", "2013-01-18T12:42:50.810Z"),
        ("2013/1/18 12:42", "2013-01-18T12:42:00Z"),
        ("2013-01-01T03:00:00+08:00", "2012-12-31T19:00:00Z"),
        ("2012-12-31 23:30:00 -0330", "2013-01-01T03:00:00Z"),
        ("2012-12-31 23:59:60.0 UTC", "2013-01-01T00:00:00Z"),
        ("1/18/2013 12:42:50 AM", "2013-01-18T00:42:50Z"),
        ("18/01/2013 1:02:03,5 p.m.", "2013-01-18T13:02:03.500Z"),
        ("02.01.2013", "2013-01-02"),
        ("20130118T124250", "2013-01-18T12:42:50Z"),
        ("Friday, January 18th, 2013", "2013-01-18"),
        ("18-Jan-2013", "2013-01-18"),
        ("16 de diciembre de 1920", "1920-12-16"),
        ("3 Şubat 2002", "2002-02-03"),
        ("1er août 1920", "1920-08-01"),
        ("1920年12月16日 20时05分53秒", "1920-12-16T20:05:53Z"),
        ("公元前780年", "-0779"),
        ("780 B.C.", "-0779"),
        ("−0779-06-03", "-0779-06-03"),
        ("1654-07-00", "1654-07"),
        ("1654-??-??", "1654"),
        ("July 1654", "1654-07"),
        ("1500-02-29", "1500-02-29"),
        ("734", "0734"),
        ("2001.5", "2001-07-02T12:00:00Z"),
    ],
)
def test_spellings(text, expected):
    assert parse_date(text).text == expected
    assert parse_date(expected).text == expected


@pytest.mark.parametrize(
    "cells, message",
    [
        (["01/02/2003", "03/04/2005"], "day or the month first"),
        (["13/02/2003", "02/13/2003"], "one way"),
        (["18/01/13"], "century"),
        (["2003-02-30"], "no such day"),
        (["41292.53"], "Excel"),
        (["42:50.8"], "write it as"),
        (["2003-02-01 25:00"], "time of day"),
    ],
)
def test_doubtful_dates_are_refused(cells, message):
    with pytest.raises(InputError, match=message):
        parse_dates(cells)


def test_order_comes_from_the_column_or_the_user():
    assert parse_dates(["01/02/2003", "", "13/02/2003"])[0].text == "2003-02-01"
    assert parse_dates(["01/02/2003", "02/13/2003"])[0].text == "2003-01-02"
    assert parse_dates(["01/02/2003"], "mdy")[0].text == "2003-01-02"
    assert parse_dates(["41292.5"], "excel")[0].text == "2013-01-18T12:00:00Z"
    assert parse_dates(["1358512970"], "unix")[0].text == "2013-01-18T12:42:50Z"


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %X"])
def test_random_times_agree_with_the_standard_library(form):
    seconds = np.random.default_rng(1).integers(-2e10, 2e9, 300)
    times = [datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=int(s)) for s in seconds]
    dates = parse_dates([time.strftime(form) for time in times])
    assert [date.text for date in dates] == [f"{time.isoformat()}Z" for time in times]
    assert days_from_years([date.decimal_year for date in dates]) * 86400 == pytest.approx(seconds, abs=0.01)
