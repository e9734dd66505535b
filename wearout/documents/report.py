"""Lays a document out as one HTML page, with its figures inside it."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from wearout.documents import CONTENT_POLICY
from wearout.documents.blocks import Document, Plot
from wearout.documents.plots.plot_sets import PlotSet
from wearout.formatting import printable
from wearout.version import __version__

_TEMPLATES = Environment(
    loader=PackageLoader(__package__, "."),
    autoescape=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def as_html(document: Document, job: PlotSet) -> str:
    """`job` draws the document's plots."""
    from wearout.documents.plots.drawing import image

    def drawn(plot: Plot, narrow: bool = False) -> str:
        return b64encode(image(job.asking(plot.query), plot.name, "svg", narrow=narrow)).decode()

    return _TEMPLATES.get_template("report.html").render(
        document=document,
        reference=printable(document.reference),
        source=job.source,
        drawn=drawn,
        policy=CONTENT_POLICY,
        version=__version__,
    )


def for_a_notebook(document: Document) -> str:
    """The report's words and open tables, in the notebook's own style."""
    return _TEMPLATES.get_template("notebook.html").render(document=document)
