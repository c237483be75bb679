"""`methods`: which methods apply to an instance?"""

from mmssat.instance import Instance
from mmssat.solving.methods import METHODS
from mmssat.solving.scaled import Scaled


def methods(instance: Instance) -> list[str]:
    """Return the names of the methods that apply to an instance, without `auto`.

    >>> methods(Instance("path", [[1, 2, 3], [3, 2, 1]]))
    ['cpsat-cut', 'cpsat-flow', 'tree', 'search', 'packing', 'sat', 'brute']
    """
    problem = Scaled(instance).problem
    return [name for name in METHODS if name != "auto" and not METHODS[name].obstacle(problem)]
