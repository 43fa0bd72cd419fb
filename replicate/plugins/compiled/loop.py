"""The loop itself, which is written afresh for each model and its estimators."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from replicate.estimates import ERROR, MODEL_ERROR, Estimates
from replicate.numerics.arrays import Words
from replicate.numerics.compiler import kernel
from replicate.numerics.seeding import STATE_WORDS, Reseeded, write_state
from replicate.numerics.streams import next_word
from replicate.plugins.compiled import log
from replicate.plugins.compiled.calls import addresses, compiled_from, keywords
from replicate.plugins.failures import record_error
from replicate.plugins.function import Step
from replicate.plugins.loop import Block
from replicate.plugins.pulse import IDLE, PULSE, REPLICATE, STAGE
from replicate.plugins.randomness import NUMBA, TWISTER_WORDS, twisters

_ARGUMENTS = (
    "first, stop, replicates, wanted, seeded, pulse, stages, pools, states, where, twisters, "
    "saved, marks, numbers, last, entries, times, values, starts, options"
)
_start = kernel(write_state)


@kernel
def _seed_twisters(memories: tuple[Words, Words], pool: Words, replicate: Any) -> None:
    """Seed numba's own generators with the bits that Python's loop gives them."""
    state = np.empty(STATE_WORDS, np.uint64)
    _start(state, pool, replicate)
    for which in range(2):
        sfc = state[0], state[1], state[2], state[3] + np.uint64((which + 1) << 56)
        for i in range(TWISTER_WORDS):
            memories[which][i], sfc = next_word(sfc)
        halves = memories[which].view(np.uint32)
        halves[0], halves[625], halves[628] = 624, 0, 1


@kernel
def _copy_twisters(to: tuple[Words, Words], source: tuple[Words, Words]) -> None:
    for which in range(2):
        for i in range(TWISTER_WORDS):
            to[which][i] = source[which][i]


@intrinsic
def _beat(_typing: Any, pulse: Any, _word: Any, _value: Any) -> Any:
    """Store a word of the pulse. A plain store could be put off until after the loop."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(pulse)(context, builder, values[0]).data
        builder.store_atomic(values[2], cgutils.gep(builder, data, values[1]), "release", 8)
        return context.get_dummy_value()

    return types.none(pulse, types.int64, types.int64), emit


_SCOPE = {"np": np, "beat": _beat, "start": _start, "put": log.put, "close": log.close}
_SCOPE |= {"is_full": log.is_full, "seed_twisters": _seed_twisters, "copy": _copy_twisters}


def _lines(steps: Sequence[Step], source: str) -> list[str]:
    """Write the loop. `source` gives a path's data; without one, the first step is the model."""
    before, body, count = [], [f"data = {source}"] * bool(source), len(steps) - (not source)
    for i, step in enumerate(steps):
        k, lines = i - (not source), [f"beat(pulse, {STAGE}, stages[{i}])"]
        options = keywords(step.options, f"options[{i}]")
        if k < 0 or step.takes_rng:
            before += [
                f"rng{i}, state{i}, pool{i} = generator_at(where[{i}]), states[{i}], pools[{i}]"
            ]
            lines += [f"start(state{i}, pool{i}, replicate)"]
            options += f", rng=rng{i}" * (k >= 0)
        if k < 0:
            body += [*lines, f"data = f0(rng0{options})"]
            body += ["if seeded: copy(saved, twisters)"] * (count > 1)
            continue
        lines += ["if seeded: copy(twisters, saved)"] * (k > 0)
        lines += [f"put(marks, numbers, f{i}({'copied' * (k < count - 1)}(data){options}))"]
        lines += [f"close(marks, last, entries, {k}, row)"]
        body += [f"if wanted[{k}]:", *(f"    {line}" for line in lines)]
    body[:0] = [
        f"beat(pulse, {REPLICATE}, replicates[row])",
        "replicate = np.uint64(replicates[row])",
        "if seeded: seed_twisters(twisters, pools[-1], replicate)",
    ]
    body += ["if is_full(marks): return row + 1"]
    return [*before, "for row in range(first, stop):", *(f"    {b}" for b in body), "return stop"]


# A path is given as its values or, if the estimator does not compile so, as a series.
_VALUES = "values[starts[row]:starts[row + 1]]"
_SOURCES = _VALUES, f"series_of(times[starts[row]:starts[row + 1]].copy(), {_VALUES})"


class Compiled:
    """An exception leaves the loop, which is then entered again where it left off.

    With no model there is one estimator, which may change its paths.
    """

    def __init__(
        self,
        model: Step | None,
        estimators: Sequence[Step],
        ambient: Reseeded,
        notes: list[str],
        used: set[str],
    ) -> None:
        self.model, self.estimators, self.notes, self.used = model, estimators, notes, used
        self.steps = steps = [*filter(None, [model]), *estimators]
        self.rngs = rngs = [Reseeded(step.stream) for step in steps]
        self.options = tuple(tuple(step.options.values()) for step in steps)
        self.fixed = (
            PULSE.array,
            np.array([step.stage for step in steps]),
            np.array([rng.pool for rng in (*rngs, ambient)]),
            tuple(rng.state for rng in rngs),
            np.array([addresses(rng.generator) for rng in rngs]),
            twisters(),
            (np.empty(TWISTER_WORDS, np.uint64), np.empty(TWISTER_WORDS, np.uint64)),
        )
        self.loop: Any = None
        self.refusal: Exception | None = None

    def _compile(self, arguments: Sequence[Any]) -> None:
        """Compile by running no replicate, which also shows that the options can be passed."""
        functions = [step.function for step in self.steps]
        names = functions[-1].compiled.py_func.__code__.co_names
        sources = _SOURCES[:: -1 if {"times", "values"} & set(names) else 1]
        for source in ("",) if self.model else sources:
            try:
                loop = compiled_from(_ARGUMENTS, _lines(self.steps, source), functions, _SCOPE)
                loop(0, 0, *arguments)
            except Exception as error:
                self.refusal = self.refusal or error
            else:
                self.loop, self.refusal = loop, None
                return

    def run(self, block: Block) -> list[Estimates] | None:
        if self.model and self.used - set(NUMBA):  # through `objmode`
            return None
        replicates, count = block.replicates, len(block.replicates)
        record = log.Log(len(self.estimators), count)
        results = [Estimates(count) for _ in self.estimators]
        seeded = any(each.name in NUMBA for each in block.seeded)
        paths = (
            np.concatenate([np.empty(0), *(each.times for each in block.paths)]),
            np.concatenate([np.empty(0), *(each.values for each in block.paths)]),
            np.cumsum([0, *map(len, block.paths)]),
        )
        wanted = everyone = np.array(block.wanted)
        rest = (seeded, *self.fixed, *record.arrays, *paths, self.options)
        if not (self.loop or self.refusal):
            self._compile((replicates, wanted, *rest))
        if self.refusal:
            return self._refused(results)

        row = 0
        while row < count:
            try:
                stop = count if wanted is everyone else row + 1
                row, wanted = self.loop(row, stop, replicates, wanted, *rest), everyone
            except Exception as error:
                row = int(replicates.searchsorted(PULSE.words[REPLICATE]))
                wanted = self._failed(row, error, wanted, results)
                if not wanted.any():
                    row, wanted = row + 1, everyone
            PULSE.words[STAGE] = IDLE
            if row == count or (wanted is everyone and log.is_full.py_func(record.marks)):  # type: ignore[attr-defined]
                record.drain(row, results)
        return results

    def _failed(self, row: int, error: Exception, wanted: Any, results: list[Estimates]) -> Any:
        """Record an exception, and return which of the replicate's estimators are still to run."""
        left = wanted.copy()
        for k, step in enumerate(self.estimators):
            if wanted[k] and PULSE.words[STAGE] == 0 and self.model:
                record_error(results[k], row, MODEL_ERROR, error, self.model.function.reference)
            elif PULSE.words[STAGE] == step.stage:
                record_error(results[k], row, ERROR, error, step.function.reference)
                left[: k + 1] = False
                return left
        return left & False

    def _refused(self, results: list[Estimates]) -> list[Estimates] | None:
        assert self.refusal
        if self.model:  # Python's loop will show whether the functions themselves are at fault
            names = ", ".join(step.function.reference for step in self.steps)
            self.notes.append(
                f"the loop over {names} cannot be compiled, so it runs in Python; for full speed, "
                "keep to numbers, arrays and tuples in options, data and results"
            )
            return None
        for row in range(results[0].rows):
            record_error(results[0], row, ERROR, self.refusal, self.steps[0].function.reference)
        return results
