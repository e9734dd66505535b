"""Warnings about a regression: what to distrust, and what to try."""

from collections.abc import Iterator

from wearout.data.covariates import listed
from wearout.data.design import Design, named
from wearout.data.life_data import LifeData
from wearout.estimation.regression.checks import EACH_MODE_ALONE
from wearout.formatting import SIGNIFICANT, counted, number, p_phrase
from wearout.inference.cautions import about_records
from wearout.schemas.base import Caution
from wearout.schemas.covariates import FittedCovariate
from wearout.schemas.fit_result import FitResult

_FAILURES_A_LEVEL, _ENOUGH_FAILURES, _FAILURES_A_PARAMETER = 5, 15, 5
_ENTANGLED = 20.0
# Lower than for other tests, since every number gets one unasked.
_CURVED = 0.01


def cautions_about(
    fit: FitResult, data: LifeData, design: Design, bends: dict[str, float]
) -> Iterator[Caution]:
    """`fit` has the warnings that its equivalent ages earned as one sample."""
    failures, parameters = data.failures, fit.parameter_count
    earned = {each.code for each in fit.warnings}
    if not fit.pooling and failures < max(_ENOUGH_FAILURES, _FAILURES_A_PARAMETER * parameters):
        narrow = ", and the bounds on lives too narrow" * (fit.bounds_method == "fisher")
        yield Caution(
            code="few_failures",
            message=f"Only {counted(failures, 'failure')} for {parameters} parameters. The "
            f"estimates may be far off{narrow}, and the checks of the model can show little. Use "
            "fewer covariates or model.fixed_shape if you can.",
        )
    if "poor_fit" in earned:
        yield Caution(
            code="poor_fit",
            message="Even with the covariates, the data lie further from this model than chance "
            "explains, so its numbers and bounds may mislead. Look at the probability plot, and "
            'try another family or components "auto".',
        )
    if "unobserved_early_life" in earned:
        yield Caution(
            code="unobserved_early_life",
            message=f"No unit was watched before age {data.entry.min():.4g}, and some of these "
            "lives are earlier in a unit's life than any watch began. They rest on the model's "
            "form alone. Predict from a later age, or add units watched from new.",
        )
    # Ties and grids show only in the ages as they were recorded.
    for code, message in about_records(fit, fit.life_model(), data):
        if code == "modes_ignored":
            message = f"The records name failure modes, which this model ignores. {EACH_MODE_ALONE}"
        yield Caution(code=code, message=message)
    yield from _about_levels([each for each in design.covariates if each.levels], fit)
    # Levels of one category always lean on each other, and on a small reference level most.
    if len(tangled := design.owners(design.inflations > _ENTANGLED)) > 1:
        yield Caution(
            code="nearly_collinear",
            message=f"These covariates nearly follow from each other: {listed(tangled)}. The data "
            "can hardly tell their effects apart, so each may look like chance though together "
            "they matter. Remove one, and predict only for combinations like those in the data.",
        )
    if curved := [name for name, p_value in bends.items() if p_value < _CURVED]:
        yield Caution(
            code="curved_effect",
            message=f"Life does not follow a straight line in {listed(curved)} under the transform "
            f"chosen ({p_phrase(min(bends.values()))}). Predictions will be off, most of all "
            "outside the data's range. Try another transform, or category, and check that units "
            "fail in the same way at every value.",
        )


def _about_levels(categories: list[FittedCovariate], fit: FitResult) -> Iterator[Caution]:
    levels = [(each.name, level) for each in categories for level in each.levels or ()]
    if none := [named(name, each.level) for name, each in levels if not each.failures]:
        meaning = (
            "rests mostly on the prior"
            if fit.pooling
            else "has a lower bound but no estimate, which rests on the other levels' shape, and "
            "nothing can be predicted for it"
        )
        yield Caution(
            code="level_without_failures",
            message=f"No unit has failed with {', '.join(none[:8])}. Such a level's effect "
            f"{meaning}. Fit again as its units gain age.",
        )
    few = [(name, each) for name, each in levels if 0 < each.failures < _FAILURES_A_LEVEL]
    if few:
        counts = ", ".join(f"{named(name, each.level)} ({each.failures})" for name, each in few[:8])
        yield Caution(
            code="few_failures_in_level",
            message=f"Few failures stand behind {counts}. A different shape there would go unseen. "
            "Go by the bounds, or merge like levels.",
        )
    spellings: dict[tuple[str, str], str] = {}
    for name, each in levels:
        first = spellings.setdefault((name, "".join(each.level.casefold().split())), each.level)
        if first != each.level:
            yield Caution(
                code="similar_levels",
                message=f'{named(name, first)} and "{each.level}" were taken for two levels. If '
                "they are one, spell them alike.",
            )
            break
    differing = [
        f'"{each.name}" ({p_phrase(each.shape_test.p_value)}; {_own_shapes(each)})'
        for each in categories
        if each.shape_test and each.shape_test.p_value < SIGNIFICANT
    ]
    if differing:
        yield Caution(
            code="shapes_differ",
            message=f"The shape differs by {' and by '.join(differing)}. This model gives all "
            "levels one shape, so its ratios and lives are off at some ages. Look at the "
            "probability plot, and for decisions fit each level alone, in a batch with group_by.",
        )


def _own_shapes(covariate: FittedCovariate) -> str:
    shown = [each for each in covariate.levels or () if each.shape or each.sigma][:6]
    values = (f'{number(each.shape or each.sigma, 3)} for "{each.level}"' for each in shown)
    return "sigma " * (not shown[0].shape) + ", ".join(values)
