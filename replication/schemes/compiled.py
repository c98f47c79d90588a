"""The fast path: a scheme whose update rule is a function that numba can compile."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from replication.checks import Floats
from replication.schemes._loops import Loops, compiled_loops
from replication.schemes.base import SIDES, Scheme, State, Statistic


class CompiledScheme(Scheme):
    """A subclass gives `recursion`, from which `update` follows.

    A further subclass that defines `update` anew leaves the fast path, and runs as it is written.
    """

    #: Whether the statistic is a pair of lines, as a CUSUM's is.
    TWO_LINES: ClassVar[bool] = False

    @abstractmethod
    def recursion(self) -> tuple[Any, Floats, int]:
        """The rule, in the form that is compiled.

        Returns:
            The step (see `_loops`), its constants and the size of its state.
        """

    def update(self, state: State, error: float) -> tuple[Statistic, State]:
        advance, constants, size = self.recursion()
        memory = self._as_memory(state, size)
        high, low = map(float, advance(constants, memory, error))
        side = SIDES[self.sided]
        shown = high if side > 0 or (side == 0 and high >= -low) else low
        return ((high, low) if self.TWO_LINES else shown), tuple(memory.tolist())

    @property
    def is_compiled(self) -> bool:
        return type(self).update is CompiledScheme.update

    def step_cost(self) -> float:
        return 1.0 if self.is_compiled else super().step_cost()

    def prepare_loops(self, state: Sequence[float] = ()) -> tuple[Loops, Floats, Any]:
        if not self.is_compiled:
            return super().prepare_loops(state)
        advance, constants, size = self.recursion()
        return compiled_loops(advance), constants, self._as_memory(state, size)

    def _state_in(self, memory: Any) -> State:
        return tuple(memory.tolist()) if self.is_compiled else super()._state_in(memory)

    def _has_two_lines(self) -> bool:
        return self.TWO_LINES if self.is_compiled else super()._has_two_lines()

    def _as_memory(self, state: Sequence[float], size: int) -> Floats:
        memory = np.array(state, dtype=float) if len(state) else np.zeros(size)
        if memory.shape != (size,) or not np.isfinite(memory).all():
            raise ValueError(f"the state {state!r} does not come from a scan by {self!r}")
        return memory
