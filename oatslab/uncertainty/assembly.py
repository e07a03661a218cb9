"""Which lines a budget has, so that each effect counts once, and which it lacks."""

from collections.abc import Iterator, Sequence

import numpy as np

from oatslab.uncertainty.budget import Budget, Evidence, Term
from oatslab.uncertainty.components import NEGLIGIBLE, Component, unit_of
from oatslab.uncertainty.evidence import drift_components, mismatch_components, spread_components
from oatslab.uncertainty.lab import certified_reference, term_components
from oatslab.uncertainty.models import JOINS_SEPARATIONS, fit_allowances, model_components
from oatslab.uncertainty.noise import FEWEST_POINTS, FEWEST_REPEATS, noise_components
from oatslab.uncertainty.probe import Probe

NO_BUDGET = (
    "With no laboratory budget, the uncertainty covers only what the session shows and the method's model. "
    "It leaves out the analyzer, the site, mismatch and errors of the set-up. Give them with --budget FILE."
)


def assemble(name: str, probe: Probe, budget: Budget | None) -> tuple[list[Component], list[str]]:
    """The components, and a warning for each term that could not be evaluated."""
    terms = [term for term in (budget.terms if budget else ()) if name in (term.methods or [name])]
    shown = {"noise": _noise(name, probe), "drift": _drift(probe), "mismatch": _mismatch(probe, budget)}
    found: dict[str, list[Component]] = {}
    gaps = []
    for kind, (components, gap) in shown.items():
        stand_ins = [term for term in terms if term.unless_measured == kind]
        if gap and stand_ins:
            found[kind] = _of_terms(stand_ins, probe)
        else:
            found[kind] = components
            gaps += [gap] if gap else []

    terms = [term for term in terms if term.unless_measured is None]
    reference = certified_reference(probe) or _of_terms([t for t in terms if t.acts_on == "reference"], probe)
    model = _of_terms([term for term in terms if term.acts_on == "model"], probe)
    replaced = {each.quantity for each in model}
    model += [
        each for each in model_components(name, probe.inputs, probe.table) if each.quantity not in replaced
    ]
    others = _of_terms([term for term in terms if term.acts_on not in ("reference", "model")], probe)
    spread = spread_components(probe, [*found["noise"], *model], name not in JOINS_SEPARATIONS)

    gaps += _lacking(name, probe, model, reference)
    gaps += _unbudgeted(probe, terms) if budget else ()
    warnings = [f"The uncertainty leaves out {gap}" for gap in gaps] + ([] if budget else [NO_BUDGET])
    evidence = [each for components in found.values() for each in components]
    return [*evidence, *spread, *model, *reference, *others], warnings


def _of_terms(terms: Sequence[Term], probe: Probe) -> list[Component]:
    return [each for term in terms for each in term_components(term, probe)]


def _stand_in(kind: Evidence) -> str:
    return f"or give the budget a term with unless_measured: {kind}."


def _noise(name: str, probe: Probe) -> tuple[list[Component], str | None]:
    components, unknown = noise_components(probe, fit_allowances(name, probe.table))
    if not unknown:
        return components, None
    return components, (
        f"the noise of {', '.join(unknown)}. Take {FEWEST_POINTS} positions or more, or "
        f"{FEWEST_REPEATS + 1} readings at one, {_stand_in('noise')}"
    )


def _drift(probe: Probe) -> tuple[list[Component], str | None]:
    gap = f"drift. Measure the through before and after the scans, {_stand_in('drift')}"
    components = drift_components(probe)
    return components, None if components else gap


def _mismatch(probe: Probe, budget: Budget | None) -> tuple[list[Component], str | None]:
    if budget is None or not _has_levels(probe):
        return [], None
    if budget.ports is None:
        return (
            [],
            f"mismatch. Add `ports` to the budget and measure each antenna's S11, {_stand_in('mismatch')}",
        )
    components, lacking = mismatch_components(probe, budget.ports)
    if not lacking:
        return components, None
    cure = f"Measure S11 with the analyzer calibrated, {_stand_in('mismatch')}"
    return components, f"the mismatch of {', '.join(lacking)}. {cure}"


def _has_levels(probe: Probe) -> bool:
    return any(unit_of(name) == "dB" for name in probe.table.values)


def _lacking(name: str, probe: Probe, model: list[Component], reference: list[Component]) -> Iterator[str]:
    if not model:
        yield f"the error of {name}'s own model, which is not known here. Add a term with acts_on: model."
    unstated = probe.sensitivity("reference") if probe.inputs.has_reference and not reference else {}
    if any((np.abs(each) > NEGLIGIBLE).any() for each in unstated.values()):
        yield "the reference antenna's own. Give the budget a term with acts_on: reference."


def _unbudgeted(probe: Probe, terms: Sequence[Term]) -> Iterator[str]:
    wanted = ["level"] if _has_levels(probe) else []
    wanted += ["height", "separation"] if probe.inputs.readings.height_scans else []
    for cause in wanted:
        if not any(term.acts_on == cause for term in terms):
            yield f"systematic errors of the {cause}. Give the budget a term with acts_on: {cause}."
