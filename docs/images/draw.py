"""Redraws the README's picture. Run with `python docs/images/draw.py`."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

import wearout
from wearout import plots

HERE = Path(__file__).resolve().parent

table = HERE.parents[1] / "examples" / "gu_spindle.csv"
hours = np.loadtxt(table, delimiter=",", skiprows=1, usecols=0)
request = {"reference": "machine-tool spindles", "data": {"failures": hours, "unit": "h"}}
png = plots.draw(plots.subject(request, wearout.fit(request)), "probability", "png")
# A palette keeps the file small.
picture = Image.open(io.BytesIO(png)).convert("RGB").quantize(256, dither=Image.Dither.NONE)
picture.save(HERE / "probability.png", optimize=True)
