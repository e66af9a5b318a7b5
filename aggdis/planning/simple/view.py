"""What a person can see of a model: its signals, inspections, evident failures and calendar."""

import numpy as np

from aggdis.dbn.network import Network
from aggdis.planning.simple.lines import INSPECTION, IT, OWN_SIGNAL, Condition
from aggdis.support.errors import InputError


class View:
    """Readings are known by their column, which is their place in `network.entered`.

    Attributes:
        watches: [column, component], whether the reading depends on that part.
        sole: [column], the only part that it depends on, or -1.
        signals_of: for each part, the columns of its signals. Those that watch fewest come first.
        regimes: those with a schedule.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.model = network.model
        self.parts = self.model.components
        self.watches = np.zeros((len(network.entered), len(self.parts)), dtype=bool)
        for column, node in enumerate(network.entered):
            names = [name for name in network.inputs_under([node]) if name in network.index]
            self.watches[column, [network.index[name] for name in names]] = True
        counts = self.watches.sum(axis=1)
        self.sole = np.where(counts == 1, self.watches.argmax(axis=1), -1)
        self.signals_of = [
            sorted(np.flatnonzero(watched).tolist(), key=counts.__getitem__)
            for watched in self.watches[: len(network.signals)].T
        ]
        self.regimes = [regime for regime in self.model.regimes if regime.schedule is not None]

    def column(self, condition: Condition, own: int) -> int:
        """The readings that the condition looks at, in a line for the part `own`.

        Raises InputError if that part has no such signal or inspection.
        """
        if condition.source >= 0:
            return condition.source
        if condition.source == INSPECTION:
            part = own if condition.part == IT else condition.part
            if self.parts[part].inspection is None:
                raise InputError(f"the model has no inspection for {self.parts[part].name!r}")
            return len(self.network.signals) + self.network.inspectable.index(part)
        place = OWN_SIGNAL - condition.source
        if place >= len(self.signals_of[own]):
            raise InputError(f"no such signal watches {self.parts[own].name!r}")
        return self.signals_of[own][place]
