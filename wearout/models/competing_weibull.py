"""Competing risks that are each a Weibull."""

from wearout.models.competing import Competing
from wearout.models.weibull import Weibull


class CompetingWeibull(Competing):
    family = "competing_weibull"
    label = "competing Weibull risks"
    prior_name, prior_odds = "competing", 0.5
    takes_labels = True
    kinds = (Weibull,)
    usual_components = "auto"
