"""Synthetic logs in the layouts of real ones."""

from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

from gridres_geo.history.read.outages import looks_like_log

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize(
    ("text", "is_log"),
    [
        ("start,end\n2024-01-13 23:00,2024-01-14 00:30\n", True),
        ((CASES / "split_date_time.csv").read_text(), True),
        ("OUTAGE.START.DATE,OUTAGE.DURATION\n2024-01-13,90\n", True),
        ("loggedAt,affectedCustomerCount\n2024-01-13T10:00Z,8\n", True),
        ("date,cause\n2024-01-13,Tree\n", True),
        ("Name,timestamp,begin,end\nA,,,\n", False),
        ("id,install_date,date,customers\nP1,1984-01-13,2020-01-13,4\n", False),
        ("id,start_date,end_date\nP1,1984-01-13,2044-01-13\n", False),
        ("id,start,end\nL1,20001,20002\nL2,B7,B8\n", False),
        ("date,wind_kmh\n2024-01-13,20\n", False),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_log_is_told_from_other_tables(text, is_log):
    assert looks_like_log(pd.read_csv(StringIO(text))) is is_log
