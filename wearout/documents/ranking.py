"""Which warnings could change what the reader does, and in which order they come."""

from collections.abc import Iterable

from wearout.schemas.base import Caution
from wearout.warnings import CATALOGUE

_IN_THE_BOUNDS = """few_failures few_failures_in_level close_call other_model_leads
    rival_optimum overlapping_components no_likelihood_peak parameter_at_limit open_bounds
    not_pooled models_left_out rate_moves_with_date"""
_SAID_IN_THE_LEAD = """no_failures age_limited_by_risk wear_out_unseen small_saving infinite_life
    may_never_fail steady_conditions"""
_OF_THE_METHOD = """modes_ignored bounds_method_changed too_few_samples irregular_threshold
    improper_evolution weighted_split target_not_reached favours_larger_models threshold_held
    few_draws approximate_forecast"""
_THE_USUAL_READING = """running_at_zero tied_failures marked_suspensions names_filled_down
    dates_without_days blank_times encoding_guessed duplicate_rows rows_mended superseded"""
MINOR = frozenset(
    " ".join([_IN_THE_BOUNDS, _SAID_IN_THE_LEAD, _OF_THE_METHOD, _THE_USUAL_READING]).split()
)
# A misread file spoils all that follows; doubts about the advice come before those about a model.
_FIRST_TOPICS = ("Reading a file", "Orders", "A fleet's plan", "Replacement and spares")


def gravity(code: str) -> tuple[bool, int]:
    """The graver sorts first. A code that nobody has ranked is taken to matter."""
    topic = CATALOGUE[code].topic if code in CATALOGUE else ""
    place = _FIRST_TOPICS.index(topic) if topic in _FIRST_TOPICS else len(_FIRST_TOPICS)
    return code in MINOR, place


def ranked(warnings: Iterable[Caution]) -> list[Caution]:
    """Each message once."""
    different = {warning.message: warning for warning in warnings}
    return sorted(different.values(), key=lambda warning: gravity(warning.code))


def grave_names(codes: Iterable[str]) -> str:
    """For a cell of a table: the gravest that could change the action, and how many more."""
    grave = sorted(dict.fromkeys(code for code in codes if code not in MINOR), key=gravity)
    more = f" and {len(grave) - 1} more" if grave[1:] else ""
    return "".join(grave[:1]).replace("_", " ") + more


def shared(first: str, warning: Caution, count: int, noun: str) -> Caution:
    """Of `count` parts or groups, in the words of the `first`."""
    which = f"On {count:,} {noun}s, such as" if count > 1 else "On"
    return Caution(code=warning.code, message=f'{which} "{first}": {warning.message}')
