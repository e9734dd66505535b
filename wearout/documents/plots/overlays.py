"""Several fits on one plot, such as two suppliers' parts, each over its own records."""

from dataclasses import dataclass, replace

from wearout.documents import wording
from wearout.documents.plots.plot_sets import LIFE_PLOTS, FitPlots, PlotSet
from wearout.documents.plots.views import LifeView
from wearout.errors import InputError
from wearout.formatting import counted, printable
from wearout.inference.facts import all_warnings, is_lower_bound, model_name

MOST_FITS = 6


@dataclass(kw_only=True)
class OverlayPlots(PlotSet):
    fits: list[FitPlots]

    def __post_init__(self) -> None:
        if not all(isinstance(fit, FitPlots) for fit in self.fits):
            raise InputError("Only fits can be overlaid. Pick one fit of each job.")
        if any(fit.result.regression for fit in self.fits):
            raise InputError("A fit with covariates shows its own groups. Draw it alone.")
        if not 0 < len(self.fits) <= MOST_FITS:
            raise InputError(f"A plot takes 1 to {MOST_FITS} fits, not {len(self.fits):,}.")
        units = {printable(fit.records.unit or "", 20).casefold() for fit in self.fits} - {""}
        if len(units) > 1:
            raise InputError(
                f"These fits are in different units ({', '.join(sorted(units))}), which one axis "
                "cannot show. Convert the times, or draw them apart."
            )

    def plots(self) -> list[str]:
        shared = set.intersection(*({*fit.plots()} for fit in self.fits))
        return [name for name in (*LIFE_PLOTS, "residuals") if name in shared]

    def advice(self) -> str:
        return " Leave out overlay for the plots of one fit."

    def view(self) -> LifeView:
        first = self.fits[0]
        share_records = all(fit.records == first.records for fit in self.fits)
        curves, notes = [], []
        for place, fit in enumerate(self.fits, 1):
            name = model_name(fit.result)
            if fit.result.averaging:
                name = "all models, weighed"
            if is_lower_bound(fit.result):
                name = "shortest life allowed"
            if reference := printable(fit.reference or "", 24):
                name = f"{reference}: {name}"
            own = None if share_records else fit.data
            curves.append(replace(fit.view().curves[0], label=f"{place}. {name}", data=own))
            warnings = wording.warning_notes(all_warnings(fit.result))
            notes += [f"{place}. {note}" for note in warnings]
        records = "each over its own records and faint past them"
        if share_records:
            records = f"of {wording.data_phrase(first.result.data_summary)}"
        caption = f"{counted(len(curves), 'fit')}, {records}"
        return LifeView(first.data, curves, self.reference, caption, notes=tuple(notes))
