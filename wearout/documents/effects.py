"""Effects in plain words."""

from wearout.documents.blocks import Table, listing
from wearout.formatting import MISSING, SIGNIFICANT, number, p_phrase, percent, printable, span
from wearout.inference.regression.descriptions import size_of
from wearout.schemas.fit_result import FitResult


def effect_sentences(fit: FitResult) -> list[str]:
    """None for a fit without covariates."""
    if fit.regression is None:
        return []
    sentences = [effect.description for effect in fit.effects or ()]
    for each in fit.regression.covariates:
        name = printable(each.name, 60)
        if each.test and each.test.degrees_of_freedom > 1:
            verdict = "matters" if each.test.p_value < SIGNIFICANT else "may not matter"
            sentences.append(f"As a whole, {name} {verdict} ({p_phrase(each.test.p_value)}).")
        if test := each.shape_test:
            verdict = f"There is no sign that the shape differs by {name}"
            if test.p_value < SIGNIFICANT:
                verdict = f"The shape differs by {name}, so no one figure holds at every age"
            sentences.append(f"{verdict} ({p_phrase(test.p_value)}).")
    return sentences


def effect_tables(fit: FitResult) -> list[Table]:
    if not (fit.effects and fit.regression):
        return []
    measure = "Life ratio" if fit.effects[0].life_ratio else "Life added"
    own = "Own sigma" if fit.components[0].sigma else "Own shape"
    effects = (
        {
            "Effect": f"{printable(effect.name, 40)}: {printable(effect.change, 90)}",
            measure: number(size_of(effect).estimate),
            f"{percent(fit.inference.confidence)} bounds": span(size_of(effect)),
            "p-value": number(effect.p_value, 2),
            "Coefficient": number(effect.coefficient.estimate, 5),
        }
        for effect in fit.effects
    )
    levels = (
        {
            "Level": f"{each.name}: {level.level}",
            "Units": f"{level.units:,}",
            "Failures": f"{level.failures:,}",
            own: number(level.shape or level.sigma) if each.shape_test else MISSING,
        }
        for each in fit.regression.covariates
        for level in each.levels or ()
    )
    return [listing("Effects", effects), listing("Levels", levels, folded=True)]
