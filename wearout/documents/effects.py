"""Effects in plain words."""

from wearout.formatting import SIGNIFICANT, conditions, p_phrase, printable
from wearout.schemas.covariates import Effect
from wearout.schemas.fit_result import FitResult


def effect_label(effect: Effect) -> str:
    return f"{printable(effect.name, 40)}: {printable(effect.change, 90)}"


def effect_sentences(fit: FitResult) -> list[str]:
    """To come before all else that is said of the fit. None for a fit without covariates."""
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
    return [*sentences, f"What follows is for {conditions(fit.regression.reference)}."]
