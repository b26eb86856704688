"""A cached property for objects that several threads use."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property:
        """That of functools, as it is from Python 3.12 on.

        In 3.11, one lock serves all objects of a class, so threads that work on different objects take turns. Without
        it, two threads may compute one object's value at once, which is harmless where they get the same.
        """

        def __init__(self, compute):
            self._compute = compute
            self.__doc__ = compute.__doc__

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            value = instance.__dict__[self._compute.__name__] = self._compute(instance)
            return value


__all__ = ["cached_property"]
