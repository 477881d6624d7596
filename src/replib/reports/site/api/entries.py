"""What the reference says of a function, a class or a command, before it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Item:
    """A parameter, an attribute, a flag, or what is returned or raised.

    ``kind`` is its type, or the value that a flag takes.
    """

    name: str
    kind: str
    text: str


@dataclass(frozen=True)
class Section:
    """Text or a list. The items of a section that ``has_members`` can be linked to and looked up."""

    title: str
    text: str = ""
    items: Sequence[Item] = ()
    has_members: bool = False


@dataclass(frozen=True)
class ApiEntry:
    """``title`` is its name as users type it, and ``home`` the module that defines it."""

    name: str
    title: str
    home: str
    usage: str
    sections: Sequence[Section]
    methods: Sequence["ApiEntry"] = ()

    @property
    def summary(self) -> str:
        return self.sections[0].text.partition("\n\n")[0] if self.sections else ""

    @property
    def parameters(self) -> set[str]:
        """Its own, and those of its methods."""
        own = {
            item.name for section in self.sections if section.title == "Parameters" for item in section.items
        }
        return own.union(*(method.parameters for method in self.methods))

    @property
    def members(self) -> list[str]:
        """Its attributes or flags, and its methods."""
        items = [item for section in self.sections if section.has_members for item in section.items]
        return [each.name for each in items] + [each.name for each in self.methods]
