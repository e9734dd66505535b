"""Fits to draw, and ways to read a figure back."""

from functools import cache
from xml.etree import ElementTree

import numpy as np

import wearout
from tests.support.reference import reference_data
from tests.support.samples import TWO_MODES, every_kind_of_record, mixture_times
from wearout import plots
from wearout.documents.plots.drawing import figure
from wearout.running import Runner

FAILURES = [112.0, 240.0, 305.0, 388.0, 466.0, 571.0, 640.0, 802.0, 955.0, 1290.0]
SUSPENSIONS = [150.0, 500.0, 700.0, 1400.0]
CENSORED = {"failures": FAILURES, "suspensions": SUSPENSIONS, "unit": "h"}
MARKUP = '<script>alert(1)</script> & "$x^2$" \\frac \x00\x1b\u202e 主軸 Ωμέγα'
MARKUP_SHOWN = '<script>alert(1)</script> & "$x^2$" \\frac 主軸 Ωμέγα'


def fitted(data, **options):
    request, runner = {"data": data, **options}, Runner()
    return plots.subject(request, wearout.fit(request, runner), runner.logs)


@cache
def single():
    return fitted(CENSORED, model={"components": 1})


@cache
def spindle():
    return fitted(reference_data("papers/gu_spindle.csv", modes=False), model={"components": 2})


def every_kind(size=120):
    rng = np.random.default_rng(3)
    return every_kind_of_record(rng, mixture_times(rng, size, **TWO_MODES))


class Drawn:
    """A figure's artists by their ids."""

    def __init__(self, subject, name, **options):
        self.figure = figure(subject, name, **options)
        self.axes = self.figure.axes[0]
        self.text = " ".join(text.get_text() for text in self.figure.texts)

    def all(self, gid):
        return self.figure.findobj(lambda artist: artist.get_gid() == gid)

    def xy(self, gid, panel=0):
        return self.all(gid)[panel].get_xydata().T

    def legend(self):
        return [text.get_text() for text in self.figure.legends[0].get_texts()]


def svg_texts(svg):
    """Parses strictly, and fails on anything that could run or load."""
    elements = list(ElementTree.fromstring(svg).iter())
    tags = {element.tag.rpartition("}")[2] for element in elements}
    assert tags <= {"svg", "defs", "style", "g", "path", "use", "text", "clipPath", "rect"}
    return [element.text for element in elements if element.tag.endswith("}text")]
