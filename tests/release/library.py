"""The Python interface: the names in `cedant` and `cedant.models`, and the classes that they lead to."""

import dis
import inspect
import typing
from functools import cached_property
from importlib import import_module

from pydantic import BaseModel

PROTOCOLS = {"__enter__", "__exit__", "__getitem__", "__iter__", "__len__"}
# The default of an argument that may be left out, where the signature does not give its value.
UNSTATED = "..."


def record():
    """Classes are filed under their own names, which are only labels: a check finds them by their use."""
    public, classes = _public(), {}
    names = {name: _Reader(public, classes).entry(value) for name, value in public.items()}
    return {"names": names, "classes": dict(sorted(classes.items()))}


def breaks(old, new):
    comparison = _Comparison(old["classes"], new["classes"])
    return sorted(set(comparison.members("cedant", old["names"], new["names"])))


def _public():
    cedant, models = import_module("cedant"), import_module("cedant.models")
    names = {name: getattr(cedant, name) for name in cedant.__all__}
    return names | {f"models.{name}": getattr(models, name) for name in models.__all__}


def _ours(value):
    return inspect.isclass(value) and value.__module__.split(".")[0] == "cedant"


class _Reader:
    def __init__(self, public, classes):
        self.public, self.classes = public, classes

    def entry(self, value):
        if inspect.isclass(value):
            return {"holds": self.holds(value)}
        if isinstance(value, property | cached_property):
            getter = value.fget if isinstance(value, property) else value.func
            return self.typed(self.hints(getter).get("return"), classes_only=True)
        if inspect.isroutine(value):
            return self.signature(value) | self.typed(self.hints(value).get("return"), classes_only=True)
        return {}

    def hints(self, function):
        return typing.get_type_hints(function, localns=self.public)

    def typed(self, annotation, classes_only=False):
        held = sorted(set(self.holds(annotation)))
        held = [name for name in held if name in self.classes] if classes_only else held
        return {"holds": held} if held else {}

    def holds(self, annotation):
        """The literal values and the classes of ours that an annotation allows, at any depth."""
        origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
        if origin is typing.Literal:
            return [repr(value) for value in arguments]
        if origin is typing.Annotated:
            return self.holds(arguments[0])
        if origin is not None or isinstance(annotation, list):  # A list is a Callable's arguments.
            parts = annotation if origin is None else arguments
            return [name for part in parts for name in self.holds(part)]
        if annotation is type(None):
            return ["None"]
        if _ours(annotation) and (issubclass(annotation, BaseModel) or annotation in self.public.values()):
            return [self.filed(annotation)]
        return []

    def filed(self, cls):
        name = cls.__name__
        if name not in self.classes:
            self.classes[name] = {}  # Before its members, which may lead back to it.
            self.classes[name] = {
                "bases": self.bases(cls),
                **self.constructor(cls),
                "members": self.members(cls),
            }
        return name

    def bases(self, cls):
        """What `except` and `isinstance` rely on."""
        exported = [name for name, value in self.public.items() if value in cls.__mro__[1:]]
        foreign = [base for base in cls.__mro__ if base.__module__ == "builtins" or base is BaseModel]
        return exported + [base.__name__ for base in foreign if base not in (object, BaseException)]

    def constructor(self, cls):
        if issubclass(cls, BaseModel):
            return {"takes": {name: self.field(field) for name, field in cls.model_fields.items()}}
        return self.signature(cls.__init__) if inspect.isfunction(cls.__init__) else {}

    def field(self, field):
        if field.is_required():
            return self.typed(field.annotation)
        default = field.get_default(call_default_factory=True)
        if isinstance(default, BaseModel):
            default = default.model_dump(exclude_defaults=True)
        return {"default": repr(default)} | self.typed(field.annotation)

    def signature(self, function):
        hints, takes, order = self.hints(function), {}, []
        for name, parameter in inspect.signature(function).parameters.items():
            hint = hints.get(name)
            if typing.get_origin(hint) is typing.Unpack:
                takes |= {key: {"default": UNSTATED} for key in typing.get_args(hint)[0].__annotations__}
            elif name != "self" and parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
                takes[name] = self.typed(hint)
                if parameter.default is not parameter.empty:
                    takes[name]["default"] = repr(parameter.default).replace("<factory>", UNSTATED)
                if parameter.kind is not parameter.KEYWORD_ONLY:
                    order.append(name)
        return {"order": order, "takes": takes}

    def members(self, cls):
        """Methods, properties and attributes. A model's fields are its constructor's arguments."""
        names = set()
        for base in filter(_ours, cls.__mro__):
            names |= {*vars(base), *getattr(base, "__dataclass_fields__", ())}
            if inspect.isfunction(initialiser := vars(base).get("__init__")):
                steps = dis.get_instructions(initialiser)
                names |= {step.argval for step in steps if step.opname == "STORE_ATTR"}
        if issubclass(cls, BaseModel):
            names -= set(dir(BaseModel))
        shown = sorted(name for name in names if name in PROTOCOLS or not name.startswith("_"))
        return {name: self.entry(getattr(cls, name, None)) for name in shown}


class _Comparison:
    def __init__(self, old_classes, new_classes):
        self.old, self.new, self.compared = old_classes, new_classes, {}

    def members(self, place, old, new):
        for name, entry in old.items():
            if name not in new:
                yield f"{place}.{name} is gone"
            else:
                yield from self.entry(f"{place}.{name}", entry, new[name])

    def entry(self, place, old, new):
        was, now = old.get("default"), new.get("default")
        if was is not None and now is None:
            yield f"{place} is now required"
        elif was not in (None, UNSTATED) and now not in (was, UNSTATED):
            yield f"{place} defaults to {now}, not {was}"
        if "takes" in old:
            yield from self.call(place, old, new)
        for held in old.get("holds", []):
            yield from self.held(place, held, new.get("holds", []))

    def call(self, place, old, new):
        if "takes" not in new:
            yield f"{place} can no longer be called"
            return
        order = old.get("order", [])
        if new.get("order", [])[: len(order)] != order:
            yield f"{place} no longer takes {', '.join(order)} in that order"
        yield from self.members(place, old["takes"], new["takes"])
        for name, argument in new["takes"].items():
            if name not in old["takes"] and "default" not in argument:
                yield f"{place}.{name} is new and required"

    def held(self, place, old, choices):
        if old in self.old:
            namesakes = [old] if old in choices else [name for name in choices if name in self.new]
            found = [self.classes(old, new) for new in namesakes]
            yield from min(found, key=len, default=[f"{place} no longer holds a {old}"])
        elif old not in choices:
            yield f"{place} no longer allows {old}"

    def classes(self, old_name, new_name):
        if (old_name, new_name) not in self.compared:
            old, new = self.old[old_name], self.new[new_name]
            fields = new["takes"] if "BaseModel" in new["bases"] else {}  # A property may become a field.
            self.compared[old_name, new_name] = []
            self.compared[old_name, new_name] = [
                *(f"{old_name} is no longer a {base}" for base in old["bases"] if base not in new["bases"]),
                *self.entry(old_name, old, new),
                *self.members(old_name, old["members"], fields | new["members"]),
            ]
        return self.compared[old_name, new_name]
