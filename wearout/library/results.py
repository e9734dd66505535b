"""What a result can do beside holding its fields.

The schemas inherit from these classes, and the planning and the plots import the schemas. So each
method imports what it needs when it is called, which also keeps the client light.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self, cast

from pydantic import PrivateAttr

from wearout.errors import InputError
from wearout.schemas.base import Bounded, StampedResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from wearout.documents.text import Summary
    from wearout.plots import PlotSet
    from wearout.schemas.fit_result import FitResult
    from wearout.schemas.forecast import Forecast
    from wearout.schemas.prediction import Prediction
    from wearout.schemas.replacement import ReplacementPolicy


@dataclass(frozen=True)
class _Origin:
    """What a plot needs and a result lacks. It has no say in whether two results are equal."""

    request: Any = field(default=None, compare=False)
    logs: Any = field(default=None, compare=False)


class Plottable(StampedResult):
    _origin: _Origin = PrivateAttr(default_factory=_Origin)

    def with_request(self, request: Any, logs: Any = None) -> Self:
        """Tell a result that was read from JSON or a server what it came from, so that it plots.

        `logs` are a `Runner`'s, for the convergence plot. Returns the same result.
        """
        self._origin = _Origin(request, logs)
        return self

    def plot_set(self, **selection: Any) -> "PlotSet":
        """What `wearout.plots` draws. Its `plots()` lists the names that apply."""
        from wearout.plots import plots_of

        if self._origin.request is None:
            raise InputError(
                "This result does not hold its records, because it was read from JSON or from a "
                "server. Call result.with_request(request) first, or ask the server for the plot."
            )
        return plots_of(self._origin.request, cast(Any, self), self._origin.logs, **selection)

    def plot(
        self,
        name: str = "probability",
        *,
        overlay: "Iterable[Plottable]" = (),
        age_min: float | None = None,
        age_max: float | None = None,
        narrow: bool = False,
        **selection: Any,
    ) -> "Figure":
        """A matplotlib figure, which a notebook shows and `savefig` writes.

        Parameters
        ----------
        name
            `probability`, `reliability`, `density`, `hazard`, `residuals`, `contour`, `cost` or
            `convergence`.
        overlay
            Other fits to draw beside this one, each over its own records.
        age_min, age_max
            The range of ages. Left out, it reaches the data and every life that was reported.
        narrow
            Lay it out for a phone.
        **selection
            `component`: one panel of a mixture's contours. `rank`: one model of a comparison.
        """
        from wearout import plots
        from wearout.documents.plots.drawing import figure

        job = self.plot_set(**selection)
        if others := [overlay] if isinstance(overlay, Plottable) else list(overlay):
            sets = (each.plot_set() if isinstance(each, Plottable) else each for each in others)
            job = plots.overlay([job, *sets])
        return figure(job, name, age_min=age_min, age_max=age_max, narrow=narrow)

    def report(self) -> str:
        """The printable report: one HTML page that needs no other file."""
        from wearout.plots import report

        return report(self.plot_set())

    def summary(self) -> "Summary":
        """What the report says, as text: the decision, the warnings and the estimates."""
        from wearout.documents.contents import document_of
        from wearout.documents.text import as_text

        return as_text(document_of(self._documented(), medium="text"))

    def _documented(self) -> "PlotSet":
        return self.plot_set()


class FitMethods(Plottable):
    @property
    def _fit(self) -> "FitResult":
        return cast("FitResult", self)

    def __repr__(self) -> str:
        from wearout.documents.wording import one_line

        return f"<{one_line(self._fit)}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _documented(self) -> "PlotSet":
        """A fit's words need no records."""
        from wearout.documents.plots.plot_sets import FitPlots
        from wearout.schemas.data import Data

        if self._origin.request is not None:
            return self.plot_set()
        return FitPlots(records=Data.model_construct(), result=self._fit)

    def sf(self, times: "ArrayLike", *, bounds: bool = False, **given: Any) -> Any:
        """Reliability R(t): the chance of surviving to each of `times`.

        Parameters
        ----------
        times
            A number, or an array of any shape. The answer has the same form.
        bounds
            If true, the answer is `(estimate, lower, upper)` at the fit's confidence. A bound is
            NaN where the data set no limit, or the fit has no bounds.
        **given
            Other fields of a prediction. With `age`, times count from that age, given survival
            to it.

        Notes
        -----
        These are the values of `predict`, which also warns of times far beyond the data.
        """
        return self._curve("sf", times, bounds, given)

    def cdf(self, times: "ArrayLike", *, bounds: bool = False, **given: Any) -> Any:
        """The fraction failed, F(t) = 1 - R(t), with all its digits. Arguments as for `sf`."""
        return self._curve("cdf", times, bounds, given)

    def pdf(self, times: "ArrayLike", **given: Any) -> Any:
        """The density f(t) = h(t) R(t). Arguments as for `sf`, but it has no bounds."""
        return self._curve("pdf", times, False, given)

    def hazard(self, times: "ArrayLike", *, bounds: bool = False, **given: Any) -> Any:
        """The failure rate h(t) of units that have reached each age. Arguments as for `sf`."""
        return self._curve("hazard", times, bounds, given)

    def cumulative_hazard(self, times: "ArrayLike", *, bounds: bool = False, **given: Any) -> Any:
        """H(t) = -ln R(t). Arguments as for `sf`."""
        return self._curve("cumulative_hazard", times, bounds, given)

    def quantile(self, fractions: "ArrayLike", *, bounds: bool = False, **given: Any) -> Any:
        """The ages by which `fractions` have failed; infinite if so many never do. See `sf`."""
        return self._curve("quantile", fractions, bounds, given)

    def b_life(self, percent: float, **given: Any) -> Bounded:
        """The age by which any `percent` have failed, with its bounds."""
        (life,) = self.predict(percentiles=[percent], **given).b_lives.values()
        return life

    def predict(self, times: "ArrayLike" = (), **request: Any) -> "Prediction":
        """`wearout.predict` on this fit: takes `times`, `percentiles` and `age`."""
        from wearout.planning.requests import predict

        return predict({"times": times, **request}, self._fit)

    def plan_replacement(self, **request: Any) -> "ReplacementPolicy":
        """`wearout.plan_replacement` on this fit: takes `preventive_cost` and `failure_cost`."""
        from wearout.planning.requests import plan_replacement

        return plan_replacement(request, self._fit)

    def forecast(self, **request: Any) -> "Forecast":
        """`wearout.forecast` on this fit. Given `usage_per_period`, on its own suspensions."""
        from wearout.planning.requests import forecast
        from wearout.schemas.fit import FitRequest
        from wearout.schemas.validation import parse

        origin = self._origin.request
        if origin is not None and "usage_per_period" in request and "units" not in request:
            request.setdefault("data", parse(FitRequest, origin).data)
        return forecast(request, self._fit)

    def _curve(self, name: str, at: "ArrayLike", bounds: bool, given: dict[str, Any]) -> Any:
        from wearout.library.curves import curve

        return curve(self._fit, name, at, bounds, given)
