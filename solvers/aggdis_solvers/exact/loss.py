"""What leaving out alpha vectors costs."""

from typing import NamedTuple


class Loss(NamedTuple):
    """At every belief, the value is too high by at most `absolute` + `relative` * its size there.

    The size is the expected absolute cost. One absolute figure would not do: where a belief is
    worth 1e12, rounding alone exceeds all the everyday costs.
    """

    absolute: float = 0.0
    relative: float = 0.0

    def plus(self, other: "Loss") -> "Loss":
        return Loss(self.absolute + other.absolute, self.relative + other.relative)
