import time
from email.utils import formatdate

import pytest

from service.callbacks import ANSWER_SECONDS, PAUSES, pause_after


def test_a_receiver_has_the_time_that_the_standard_advises():
    assert 15 <= ANSWER_SECONDS <= 30


@pytest.mark.parametrize(
    ("retry_after", "least", "most"),
    [
        *((text, 1.6, 2.4) for text in ("", "1", "-5", "soon", "nan", "²", formatdate(0))),
        ("1 Jan 99999999999 00:00:00 GMT", 1.6, 2.4),
        ("600", 600, 720),
        ("9" * 400, max(PAUSES), 1.2 * max(PAUSES)),
    ],
)
def test_a_pause_varies_and_heeds_the_receiver_up_to_a_cap(retry_after, least, most):
    pauses = {pause_after(1, retry_after) for _ in range(20)}
    assert least <= min(pauses) < max(pauses) <= most


def test_retry_after_may_be_a_date():
    assert 3000 < pause_after(1, formatdate(time.time() + 3600, usegmt=True)) <= 1.2 * 3600
