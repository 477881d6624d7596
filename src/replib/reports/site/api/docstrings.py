"""The library's entries, from its signatures and NumPy docstrings."""

import inspect
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from importlib import import_module
from typing import Any

import griffe

from replib.reports.site.api.entries import Entry, Item, Section
from replib.reports.site.api.public_names import MODULES, RECEIVED, RESULTS, TEACHING

# Python spells types with their modules, and NumPy's aliases in full.
_PLAINER_TYPES = {
    r"Union\[.*_SupportsArray.*\]|.*_SupportsArray.*\]": "ArrayLike",
    r"ndarray\[.*?dtype\[.*?\]\]": "ndarray",
    r"(\w+\.)+|'": "",
    r"^(Any|_empty)$": "",
}


def library_entries() -> Iterator[Entry]:
    for listing in (MODULES, TEACHING, RECEIVED):
        for module, names in listing.items():
            for name in names:
                value = getattr(import_module(module), name)
                title = f"rl.{name}" if module == "replib" else name
                is_error = inspect.isclass(value) and issubclass(value, Exception)
                usage = [] if module == "replib" or listing is RECEIVED else [f"from {module} import {name}"]
                if not (listing is RECEIVED or name in RESULTS or is_error):
                    usage.append(title + _signature(value))
                describe = _class if inspect.isclass(value) else _function
                yield describe(value, name, title, "\n".join(usage))


def _function(function: Any, name: str, title: str, usage: str) -> Entry:
    return Entry(name, title, function.__module__, usage, _sections(function, _types(function)))


def _class(cls: type, name: str, title: str, usage: str) -> Entry:
    members = {
        each: getattr(cls, each) for each in dir(cls) if each[0] != "_" and not hasattr(Exception, each)
    }
    properties = {key: each for key, each in members.items() if isinstance(each, property | cached_property)}
    methods = [
        _function(each, key, f"{name}.{key}", f"{name}.{key}{_signature(each)}")
        for key, each in members.items()
        if key not in properties and inspect.isroutine(each)
    ]
    attributes = _fields(cls)
    for key, each in properties.items():
        getter: Any = each.fget if isinstance(each, property) else each.func
        kind = _type_text(inspect.signature(getter).return_annotation)
        attributes[key] = Item(key, kind, inspect.getdoc(each) or "")
    sections = [each for each in _sections(cls, _types(cls.__init__)) if each.title != "Attributes"]  # type: ignore[misc]
    if attributes:
        sections.append(Section("Attributes", items=list(attributes.values()), has_members=True))
    return Entry(name, title, cls.__module__, usage, sections, methods)


def _fields(cls: type) -> dict[str, Item]:
    """The attributes that it or a base annotates or describes."""
    types: dict[str, str] = {}
    texts: dict[str, str] = {}
    for base in reversed(cls.__mro__):
        types |= {name: _type_text(each) for name, each in inspect.get_annotations(base).items()}
        described = (section for section in _sections(base, {}) if section.title == "Attributes")
        texts |= {item.name: item.text for section in described for item in section.items}
    names = (name for name in texts | types if name[0] != "_")
    return {name: Item(name, types.get(name, ""), texts.get(name, "")) for name in names}


def _sections(value: Any, types: Mapping[str, str]) -> list[Section]:
    sections = []
    for part in griffe.parse_numpy(griffe.Docstring(inspect.getdoc(value) or ""), warnings=False):
        kind = part.kind.value
        if kind == "text":
            sections.append(Section("", part.value))
        elif kind == "admonition":
            sections.append(Section(str(part.title), part.value.description))
        elif kind == "examples":
            sections.append(Section("Examples", "\n\n".join(text for _, text in part.value)))
        else:
            names = (getattr(each, "name", "") for each in part.value)
            items = [
                Item(name, str(each.annotation or types.get(name.lstrip("*"), "")), each.description)
                for name, each in zip(names, part.value, strict=True)
            ]
            sections.append(Section(kind.capitalize(), items=items))
    return sections


def _signature(function: Any) -> str:
    """Without its types, which stand beside each parameter's description."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([x.replace(annotation=x.empty) for x in parameters if x.name != "self"]))


def _types(function: Any) -> dict[str, str]:
    return {name: _type_text(each) for name, each in inspect.get_annotations(function).items()}


def _type_text(annotation: Any) -> str:
    text = inspect.formatannotation(annotation)
    for pattern, plainer in _PLAINER_TYPES.items():
        text = re.sub(pattern, plainer, text)
    return text
