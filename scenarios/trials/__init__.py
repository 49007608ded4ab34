"""Many runs of one scenario, each with its own seed, and what they add up to."""

from scenarios.trials.campaign import Campaign, trials
from scenarios.trials.journal import read_trials
from scenarios.trials.summary import TrialsResult
from scenarios.trials.trial import Trial

__all__ = ["Campaign", "Trial", "TrialsResult", "read_trials", "trials"]
