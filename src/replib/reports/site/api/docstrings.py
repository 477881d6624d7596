"""The library's entries, from its signatures and NumPy docstrings."""

import inspect
import re
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

import griffe

from replib.reports.site.api.entries import ApiEntry, Item, Section
from replib.reports.site.api.public_names import MODULES, RECEIVED, RESULTS, TEACHING

# Python spells types with their modules, and NumPy's aliases in full.
_PLAINER_TYPES = {
    r"Union\[.*_SupportsArray.*\]|.*_SupportsArray.*\]": "ArrayLike",
    r"ndarray\[.*?dtype\[.*?\]\]": "ndarray",
    r"(\w+\.)+|'": "",
    r"^Any$": "",
}


def library_entries() -> Iterator[ApiEntry]:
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
                yield describe(value, name, title, "\n\n".join(usage))


def _function(function: Any, name: str, title: str, usage: str) -> ApiEntry:
    return ApiEntry(name, title, function.__module__, usage, _sections(function, _types(function)))


def _class(cls: Any, name: str, title: str, usage: str) -> ApiEntry:
    attributes, methods = _fields(cls), []
    for key, member in inspect.getmembers(cls):
        getter = getattr(member, "fget", None) or getattr(member, "func", None)  # a cached property has func
        # Python documents what a mapping or an exception has.
        if key[0] == "_" or not (getattr(getter or member, "__module__", None) or "").startswith("replib"):
            continue
        if getter:
            attributes[key] = Item(key, _types(getter).get("return", ""), inspect.getdoc(member) or "")
        elif inspect.isroutine(member):
            methods.append(_function(member, key, f"{name}.{key}", f"{name}.{key}{_signature(member)}"))
    sections = [each for each in _sections(cls, _types(cls.__init__)) if each.title != "Attributes"]
    if attributes:
        sections.append(Section("Attributes", items=list(attributes.values()), has_members=True))
    return ApiEntry(name, title, cls.__module__, usage, sections, methods)


def _fields(cls: type) -> dict[str, Item]:
    """The attributes that it or a base annotates or describes."""
    types: dict[str, str] = {}
    texts: dict[str, str] = {}
    for base in reversed(cls.__mro__):
        types |= _types(base)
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
            items = [
                Item(name, str(each.annotation or types.get(name.lstrip("*"), "")), each.description)
                for each in part.value
                for name in getattr(each, "name", "").split(", ")  # griffe parts only parameters' names
            ]
            sections.append(Section(kind.capitalize(), items=items))
    return sections


def _signature(function: Any) -> str:
    """Without its types, which stand beside each parameter's description."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([x.replace(annotation=x.empty) for x in parameters if x.name != "self"]))


def _types(annotated: Any) -> dict[str, str]:
    return {name: _type_text(each) for name, each in inspect.get_annotations(annotated).items()}


def _type_text(annotation: Any) -> str:
    text = inspect.formatannotation(annotation)
    for pattern, plainer in _PLAINER_TYPES.items():
        text = re.sub(pattern, plainer, text)
    return text
