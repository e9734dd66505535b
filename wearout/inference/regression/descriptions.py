"""Effects in plain words. Each carries its own sentence as its `description`."""

from wearout.formatting import SIGNIFICANT, age, number, p_phrase, percent, printable, span
from wearout.schemas.base import Bounded
from wearout.schemas.covariates import Effect, FittedCovariate
from wearout.schemas.fit_result import FitResult


def size_of(effect: Effect) -> Bounded:
    return effect.life_ratio or effect.life_difference or effect.coefficient


def effect_sentence(effect: Effect, covariate: FittedCovariate, fit: FitResult) -> str:
    name, size = printable(effect.name, 60), size_of(effect)
    unit = printable(fit.data_summary.unit or "", 20)

    def direction(value: float | None) -> str:
        return "less" if (value or 0.0) < 0 else "longer"

    def shown(value: float | None) -> str:
        if effect.life_ratio:
            return number(value, 3 if abs((size.estimate or 0.0) - 1) > 0.03 else 4)
        return f"{number(abs(value or 0.0), 3)} {direction(value)}"

    def amount(value: float | None) -> str:
        if effect.life_ratio:
            return f"{shown(value)} times as long"
        return f"{age(abs(value or 0.0), unit)} {direction(value)}"

    level, against = percent(fit.inference.confidence), ""
    if covariate.levels:
        subject = f"Units with {name} {printable(effect.level or '', 60)} last"
        first = printable(covariate.levels[0].level, 60)
        against = f" {'as' if effect.life_ratio else 'than'} those with {first}"
    elif covariate.transform == "arrhenius":
        subject = f"With {name} at {effect.change}, units last"
    else:
        word = "of" if covariate.transform == "log" else "in"
        subject = f"{effect.change.capitalize()} {word} {name} makes units last"
    if size.estimate is None:
        least = f"at least {amount(size.lower)}{against} (the lower of the {level} bounds)"
        found = "None has failed, so there is no estimate."
        found = f"{subject} {least if size.lower is not None else 'an unknown time'}. {found}"
    else:
        has_bounds = size.lower is not None or size.upper is not None
        bounds = f" ({level} bounds: {span(size, shown)})" * has_bounds
        found = f"{subject} {amount(size.estimate)}{against}{bounds}."
    if effect.p_value is None:
        return found
    verdict = "That is more than chance"
    if effect.p_value >= SIGNIFICANT:
        verdict = "That could be chance" if effect.p_value >= 0.1 else "The evidence is weak"
    return f"{found} {verdict} ({p_phrase(effect.p_value)})."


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
