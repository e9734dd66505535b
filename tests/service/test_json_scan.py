import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service import json_scan
from service.json_scan import list_entries, require_bounded
from wearout.errors import LimitError
from wearout.limits import Limits

TEXT = st.text('"\\[]{},:fits é', max_size=6) | st.just("fits")
VALUES = st.recursive(
    st.none() | st.integers() | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=8,
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(VALUES, st.lists(VALUES, min_size=1, max_size=4), VALUES, st.sampled_from([None, 1]))
def test_entries_are_those_that_a_parser_finds(before, fits, after, indent):
    request = {"before": before, "fits": fits, "after": after}
    text = json.dumps(request, indent=indent, ensure_ascii=False).encode()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_scan, "_BLOCK_BYTES", 23)
        entries = list_entries(text, "fits", 10)
    assert [json.loads(text[span]) for span in entries.spans] == fits
    assert json.loads(entries.rest) == {**request, "fits": [0]}


@pytest.mark.parametrize(
    "text", [b"", b"[[1]]", b'{"fits": [ ]}', b'{"fits": 1, "a": [1]}', b'{"fits": [1, 2']
)
def test_no_entries(text):
    assert list_entries(text, "fits", 10) is None


def test_it_gives_up_just_past_the_limit():
    assert len(list_entries(b'{"fits": [%b1]}' % (b"1," * 10**6), "fits", 10).spans) == 11


def test_the_fullest_request_within_the_limit_passes():
    record = {"time": 1, "status": "", "count": 1, "time_end": 2, "entry": 0, "mode": "a, [b]: c"}
    limits = Limits(max_records=100_000, max_system_components=1)
    require_bounded(json.dumps({"data": {"records": [record] * 100_000}}).encode(), limits)
    with pytest.raises(LimitError, match="WEAROUT_MAX_RECORDS"):
        require_bounded(json.dumps({"data": {"records": [record] * 160_000}}).encode(), limits)
