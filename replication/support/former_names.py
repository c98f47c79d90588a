"""Keep subclasses working that were written when a member had another name."""

from collections.abc import Mapping


def keep_former_names(cls: type, former_names: Mapping[str, str]) -> None:
    """Make each name and its former name one member of a class, whichever of them it defines.

    A base class calls this from `__init_subclass__`.
    """
    for name, former in former_names.items():
        for ancestor in cls.__mro__:
            if defined := [each for each in (name, former) if each in vars(ancestor)]:
                # An ancestor with both has been through here, and plain inheritance will do.
                if len(defined) == 1:
                    setattr(cls, name, vars(ancestor)[defined[0]])
                    setattr(cls, former, vars(ancestor)[defined[0]])
                break
