import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eeganon.workflows.withdraw.mentions import without


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("a.tsv", "participant_id\ttwin\nsub-1\tsub-10\nsub-10\tsub-1", "participant_id\ttwin\nsub-10\tn/a"),
        ("a.tsv", "Participant_ID\tscore\r\n1\t2\r\n2\t1\r\n", "Participant_ID\tscore\r\n2\t1\r\n"),
        ("a.tsv", 'participant_id\tsize\nsub-1\t"5\nsub-2\t6"\n', 'participant_id\tsize\nsub-2\t6"\n'),
        ("a.csv", 'file;note\nsub-1_eeg;"two\nlines"\nsub-2_eeg;1,5\n', "file;note\nsub-2_eeg;1,5\n"),
        ("a.csv", "site,sub-1,sub-2\nCz,4,5\n", "site,sub-2\nCz,5\n"),
        ("a.csv", "sub-1,4\nsub-2,5\n", "sub-2,5\n"),
        ("a.md", "Noisy: sub-1, sub-12.", "Noisy: withdrawn, sub-12."),
        ("a.json", '{"broken": sub-1', '{"broken": withdrawn'),
    ],
)
@pytest.mark.parametrize(("mark", "encoding"), [("", "utf-8"), ("\ufeff", "utf-8"), ("\ufeff", "utf-16-le")])
def test_only_what_is_theirs_goes(name, before, after, mark, encoding):
    assert without("sub-1", name, (mark + before).encode(encoding)) == (mark + after).encode(encoding)


def test_json_loses_their_members_and_items():
    before = {"sub-1": 3, "sub-2": 4, "bad": ["sub-1", "sub-2"], "rows": [{"id": "sub-1", "age": 30}]}
    after = without("sub-1", "a.json", json.dumps(before).encode())
    assert json.loads(after) == {"sub-2": 4, "bad": ["sub-2"], "rows": []}


@given(st.text('\t,;"\r\n aé'))
def test_a_table_that_does_not_name_them_keeps_its_bytes(rest):
    content = f"participant_id{rest}".encode("cp1252")
    assert without("sub-1", "a.tsv", content) == content
