"""Maintenance planning for equipment whose parts cannot be seen. For example::

    model = aggdis.load("d01")
    solution = aggdis.solve(model)
    print(solution.cost)

The names that this package exports are the public interface; the modules behind them may change.
"""

import lazy_loader

__version__ = "0.2.0"

# On first use, so that `aggdis --help` does not wait for numpy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
