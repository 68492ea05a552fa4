"""The accuracy of the tone model alone (Nguyen et al. 2008, section 5.2)."""

from collections.abc import Mapping

from scipy.stats import binomtest

from asrkit.tables.keys import Keys
from asrkit.tables.page import Findings, Grid, span
from asrkit.tables.rows import Outcome


def analyse(keys: Keys, outcomes: Mapping[str, Outcome]) -> Findings:
    """All rows have the same tone model."""
    results = (
        experiment.results for outcome in outcomes.values() for experiment in outcome.experiments
    )
    if not (test := next(results, {}).get("tones", {}).get("test")):
        return Findings()
    right = sum(row[tone] for tone, row in enumerate(test["confusion"]))
    low, high = binomtest(right, test["syllables"]).proportion_ci()
    interval = span(100 * low, 100 * high)
    header = ["Model", "Paper", "Ours", "95% interval", "Syllables"]
    row = ["HMMs", keys.protocol.printed["accuracy"], test["accuracy"], interval, test["syllables"]]
    note = "Percent of force-aligned test syllables. The interval is binomial."
    return Findings([Grid("Tone accuracy", header, [row], note)])
