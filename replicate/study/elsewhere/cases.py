"""The cases of a study whose estimates were computed elsewhere."""

import re
from pathlib import Path

from replicate.errors import EstimationError, OptionError, suggest
from replicate.estimates import OWN_P_VALUE, Estimate, error_column
from replicate.estimators.base import Estimator
from replicate.measures.replicates import Need
from replicate.models.base import Model
from replicate.models.observe import Schedule
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Series
from replicate.study import grid
from replicate.study.asked import Truths
from replicate.study.cases import Case, Simulation
from replicate.study.elsewhere.arrange import read_recorded
from replicate.study.elsewhere.recorded import Recorded
from replicate.study.schema import RESULT_COLUMNS, EstimatesFile

_ENDINGS = "_se", "_lower", "_upper", "_p", "_true"


class _Design(Model):
    """All that is known of the model is its cell."""

    kind = "elsewhere"

    cell: str

    def parameters(self) -> dict[str, float]:
        return {}

    def cost(self, simulate: Simulate) -> float:
        return 0.0


class _Method(Estimator):
    """All that is known of the estimator is its name, and the columns that it gave."""

    kind = "elsewhere"
    is_built_in = False

    name: str
    given: tuple[str, ...]
    levels: tuple[tuple[str, tuple[str, ...]], ...]

    def identity(self) -> dict[str, str]:
        return {"kind": self.kind, "name": self.name}

    def spelt_out(self) -> dict[str, object]:
        return {**self.identity(), "columns": self.given}

    @property
    def quantities(self) -> tuple[str, ...]:
        bases = (name.removesuffix(end) for name in self.given for end in ("_se", "_lower", "_p"))
        return tuple(dict.fromkeys(name for name in bases if not name.endswith("_se")))

    @property
    def categories(self) -> dict[str, tuple[str, ...]]:
        return dict(self.levels)

    def offers(self, quantity: str) -> set[Need]:
        has = {end for end in _ENDINGS if quantity + end in self.given}
        found: dict[Need, bool] = {
            "truth": "_true" in has,
            "se": error_column(quantity) in self.given,
            "interval": "_se" in has or has >= {"_lower", "_upper"},
            "test": bool(has & {"_se", "_p"}) or quantity in OWN_P_VALUE,
        }
        return {need for need, is_there in found.items() if is_there}

    def estimate(self, series: Series) -> Estimate:
        raise EstimationError("elsewhere", f"{self.name} is known only by its results")


def cases_of(spec: EstimatesFile, folder: Path) -> tuple[Case, ...]:
    axes = list(spec.estimates.axes)
    for i, axis in enumerate(axes):
        # R's sample.size is a fine name here, since no `$` has to find its end.
        plain = re.sub(r"\W|^(?=\d)", "_", axis)
        grid.require_axis_name(plain, f"estimates.axes.{i}", "rename the file's column")
    named = [*axes, *filter(None, [spec.estimates.estimator, spec.estimates.replicate])]
    for name in (name for name in named if named.count(name) > 1):
        raise OptionError("estimates", f"names the column '{name}' twice; keep one")
    for axis, key in (each for each in grid.references(spec.truth, "truth") if each[0] not in axes):
        raise OptionError(key, f"unknown axis ${axis}; {suggest(axis, axes)}")
    found, truths = read_recorded(spec.estimates, folder), Truths()
    columns = found[0].columns
    for name in (name for name in columns if name in RESULT_COLUMNS[:4] or "=" in name):
        raise OptionError(
            "estimates.columns", f"'{name}' cannot name a quantity; rename it here, as in x: {name}"
        )
    levels = tuple(
        (name, tuple(each.categories)) for name, each in columns.items() if each.categories
    )

    def case(recorded: Recorded) -> Case:
        simulation = Simulation(0, _Design(cell=grid.describe(recorded.cell)), Simulate(), 0)
        method = _Method(name=recorded.name, given=tuple(columns), levels=levels)
        truth = truths.of(grid.substitute(spec.truth, recorded.cell), recorded.cell)
        for name in (name for name in truth if name not in method.quantities):
            mend = suggest(name, method.quantities)
            raise OptionError(f"truth.{name}", f"nothing estimates it; {mend}")
        return Case(
            recorded.cell, recorded.name, simulation, Schedule(1.0, 0), method, truth, recorded
        )

    return tuple(map(case, found))
