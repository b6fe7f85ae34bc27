"""The base of all that a graph file can name by `type`: blocks, codes and constellations."""

import inspect
import keyword
import textwrap
import warnings
from abc import ABC
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import scipy.sparse
from pydantic import BaseModel, ConfigDict, PrivateAttr, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning, Place, unknown
from fiberflow.flowgraph.core.file_io import digest
from fiberflow.flowgraph.core.parameters import (
    FileUse,
    Parameter,
    has_formula,
    substituted,
    text_table,
)
from fiberflow.flowgraph.core.units import read_array, spelled

DEFINED: dict[str, type["Component"]] = {}
"""Every subclass that this process has defined, by name; the latest of a name wins."""


if TYPE_CHECKING:

    class _Model(ABC):
        """All that a type checker sees of pydantic.

        It would derive a constructor from the types that are held, which refuses `"80 km"`.
        """

        model_config: ClassVar[ConfigDict]
        model_fields: ClassVar[dict[str, FieldInfo]]
        model_fields_set: set[str]

        def __init__(self, /, **given: Any) -> None: ...
        def model_post_init(self, context: Any, /) -> None: ...
        def model_copy(self, *, update: Mapping[str, Any] | None = None) -> Self: ...
        @classmethod
        def model_construct(cls, **given: Any) -> Self: ...

else:

    class _Docstring(str):
        """Gives an instance the help of its type."""

        def __get__(self, instance, owner):
            return owner.__doc__

    class _Signed(type(BaseModel)):
        """What `help` and notebooks see of a type, in place of pydantic's.

        The text is made when it is asked for, so that importing the library costs nothing.
        """

        __signature__ = property(lambda cls: _signature(cls), lambda cls, ignored: None)
        __doc__ = property(
            lambda cls: _help(cls),
            lambda cls, text: vars(type)["__doc__"].__set__(cls, _Docstring(text or "")),
        )

        def __dir__(cls):
            hidden = {*dir(BaseModel), *(cls._for_authors if cls._is_usable() else ())}
            public = (name for name in super().__dir__() if name[0] != "_" or name == "__call__")
            return [name for name in public if name not in hidden]

    class _Model(BaseModel, metaclass=_Signed):
        model_config = ConfigDict(defer_build=True)


class Component(_Model):
    """An immutable object that its parameters describe in full."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Groups of parameters of which at most one may be given."""

    keywords: ClassVar[tuple[str, ...]] = ()
    """The field's words for it, by which the command and the palette find it."""

    starting_values: ClassVar[Mapping[str, Any]] = {}
    """Parameters, as a graph file has them, with which the window adds it to a graph."""

    _for_authors: ClassVar[tuple[str, ...]] = (
        "as_written",
        "exclusive",
        "place",
        "starting_values",
    )
    """The members that `help` leaves out of a finished type."""

    _reads_at_once: ClassVar[bool] = True
    """Whether it takes in its files when it is made, and so outlives a change to them."""

    _digests: dict[Path, str] = PrivateAttr(default_factory=dict)
    _texts: dict[str, str] = PrivateAttr(default_factory=dict)
    _lists: dict[str, tuple[Any, ...]] = PrivateAttr(default_factory=dict)
    _read_files: tuple[tuple[str, tuple[FlowgraphWarning, ...]], ...] = ()
    _formulas: dict[str, Any] = PrivateAttr(default_factory=dict)
    _places: dict[str | None, Place] = PrivateAttr(default_factory=dict)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.__doc__ = vars(cls)["__doc__"]  # which makes it a _Docstring
        DEFINED[cls.__name__] = cls

    def __init__(self, /, *first: Any, **given: Any) -> None:
        """The first required parameter may be given by position."""
        given = self._named(first, given) if first else given
        formulas = {name: value for name, value in given.items() if has_formula(value)}
        try:
            given = {name: self._read(name, v, name in formulas) for name, v in given.items()}
            self._check_types(given)
            super().__init__(**given)
        except ValidationError as error:
            raise self._explain(error.errors()[0]) from None
        self._formulas = {name: substituted(v, lambda f: f.text) for name, v in formulas.items()}
        self._texts = {name: value for name, value in given.items() if isinstance(value, str)}
        self._lists = {name: tuple(v) for name, v in given.items() if isinstance(v, list | tuple)}
        if self._reads_at_once:
            with suppress(FlowgraphError):  # reading the file gives the better message
                self._digests = {path: digest(path) for path in self.files(FileUse.READ)}

    @classmethod
    def parameters(cls) -> Mapping[str, Parameter]:
        return _parameters(cls)

    @classmethod
    def _own_parameters(cls) -> list[Parameter]:
        """In a reader's order, and less those that all of its kind have."""
        return ordered_parameters(cls)

    @classmethod
    def _port_lines(cls) -> list[str]:
        """What a block takes and gives, in words."""
        return []

    @classmethod
    def _is_usable(cls) -> bool:
        """As opposed to a base class, or a part of the engine."""
        return not (inspect.isabstract(cls) or cls.__name__.startswith("_"))

    @classmethod
    def _named(cls, first: tuple[Any, ...], given: dict[str, Any]) -> dict[str, Any]:
        parameters = ordered_parameters(cls)
        allowed = int(bool(parameters) and goes_by_position(parameters[0]))
        if len(first) > allowed:
            takes = f"only '{parameters[0].name}'" if allowed else "no parameter"
            others = ", ".join(one.name for one in parameters[allowed:][:6]) or "none"
            cause = f"takes {takes} by position; give a name ({others})"
            raise FlowgraphError(cause, block=cls.__name__)
        if (name := parameters[0].name) in given:
            cause = "is given twice, by position and by name"
            raise FlowgraphError(cause, block=cls.__name__, parameter=name)
        return {name: first[0], **given}

    @classmethod
    def _read(cls, name: str, value: Any, is_formula: bool) -> Any:
        try:
            if not (parameter := cls.parameters().get(name)):
                raise ValueError(unknown("parameter", name, cls.parameters()))
            if is_formula:
                value = substituted(value, lambda one: one.worked_out(as_text=parameter.is_text))
            if isinstance(value, list | tuple) and parameter.is_array:
                return read_array(value)
        except ValueError as error:
            raise FlowgraphError(str(error), block=cls.__name__, parameter=name) from None
        return spelled(value, parameter.choices) if isinstance(value, str) else value

    @classmethod
    def _check_types(cls, given: Mapping[str, Any]) -> None:
        parameters = cls.parameters()
        for name, value in given.items():
            base = parameters[name].takes(Component)
            single = base and parameters[name].field.annotation in (base, base | None)
            if base and single and not isinstance(value, base | None):
                kinds = [k for k, kind in DEFINED.items() if issubclass(kind, base)]
                usable = [kind for kind in kinds if DEFINED[kind]._is_usable()]
                cause = f"needs one of the types {', '.join(usable)}, not {_brief(value)}"
                raise FlowgraphError(cause, block=cls.__name__, parameter=name)
        for group in cls.exclusive:
            if len(both := [name for name in group if given.get(name) is not None]) > 1:
                cause = f"give only one of {' and '.join(both)}"
                raise FlowgraphError(cause, block=cls.__name__, parameter=both[-1])

    @classmethod
    def _explain(cls, detail: ErrorDetails) -> FlowgraphError:
        name = str(detail["loc"][0]) if detail["loc"] else None
        raised = detail.get("ctx", {}).get("error")
        parameter = cls.parameters().get(name or "")
        if isinstance(raised, FlowgraphError) and not (raised.place or raised.block):
            name, cause = raised.parameter or name, raised.cause
        elif raised is not None:
            cause = str(raised)
        elif detail["type"] == "missing":
            description = parameter.field.description if parameter else None
            cause = f"must be given. {description}" if description else "must be given"
        else:
            unit = f" {parameter.unit}" if parameter and "than" in detail["type"] else ""
            demand = detail["msg"].removeprefix("Input ")
            cause = f"{demand}{unit.rstrip()}, not {_brief(detail['input'])}"
        return FlowgraphError(cause, block=cls.__name__, parameter=name)

    def given(self) -> dict[str, Any]:
        """The parameters that were given, with quantities as they were written."""
        given, texts = self.model_fields_set, self._texts
        return {
            name: getattr(self, parameter.attribute)
            if parameter.file_use or name not in texts
            else texts[name]
            for name, parameter in self.parameters().items()
            if parameter.attribute in given
        }

    def as_written(self, name: str) -> Any:
        """A parameter that was given, with the units of a list's items too."""
        return self._lists.get(name) or self.given()[name]

    def files(self, use: FileUse) -> Iterator[Path]:
        """The files that this object and those inside it read, or write."""
        for parameter in self.parameters().values():
            value = getattr(self, parameter.attribute)
            if parameter.file_use is use and value is not None:
                yield from value if isinstance(value, tuple) else [value]
            members = value.values() if isinstance(value, dict) else value
            for inner in members if isinstance(value, dict | tuple) else [value]:
                if isinstance(inner, Component):
                    yield from inner.files(use)

    def place(self, parameter: str | None = None) -> Place | None:
        """Where a graph file gave this object, or one parameter of it."""
        return self._places.get(parameter) or self._places.get(None)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(
                f"{type(self).__name__}.{name} cannot be assigned. Change a parameter with "
                "graph.set('block.parameter', value); start the name of a block's state with _"
            )
        # Read from here, state is thirty times faster than from pydantic's private storage.
        self.__dict__[name] = value

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Component) or type(self) is not type(other):
            return False
        # One path may have held two different files.
        return list(self._digests.values()) == list(other._digests.values()) and all(
            _same(getattr(self, field), getattr(other, field))
            for field in type(self).model_fields
            if field != "name"
        )

    def __hash__(self) -> int:
        return hash(type(self))

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return self

    def __repr__(self) -> str:
        texts = {name: _brief(value) for name, value in self.given().items()} | self._formulas
        given = ", ".join(f"{name}={text}" for name, text in texts.items())
        return f"{type(self).__name__}({given})"

    __str__ = __repr__


@cache
def _parameters(cls: type[Component]) -> dict[str, Parameter]:
    return {
        field.alias or attribute: Parameter(field.alias or attribute, attribute, field)
        for attribute, field in cls.model_fields.items()
    }


@cache
def ordered_parameters(cls: type[Component]) -> list[Parameter]:
    """For a reader: the required first, the advanced last, and its own before a base's."""
    declared = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
    common = {"name", "bypass", "disabled", "silence"}

    def rank(one: Parameter) -> tuple[bool, bool, bool, int]:
        optional = not one.field.is_required()
        return (
            optional,
            one.name in common,
            optional and bool(one.section),
            declared.index(one.attribute),
        )

    return sorted(cls.parameters().values(), key=rank)


def replaced_defaults(component: Component) -> tuple[str, ...]:
    """The parameters of other components to which it gives defaults of its own."""
    return getattr(type(component), "_replaces_defaults", ())


def goes_by_position(first: Parameter) -> bool:
    """One that is required unless another stands in for it says so by `kw_only=False`."""
    return first.field.is_required() or first.field.kw_only is False


def _signature(cls: type[Component]) -> inspect.Signature:
    Argument = inspect.Parameter
    arguments = [
        Argument(
            one.name,
            Argument.KEYWORD_ONLY
            if index or not goes_by_position(one)
            else Argument.POSITIONAL_OR_KEYWORD,
            default=one.field.get_default(call_default_factory=True) if default else Argument.empty,
            annotation=one.accepted,
        )
        for index, one in enumerate(ordered_parameters(cls))
        for default in [not one.field.is_required()]
        if one.name.isidentifier() and not keyword.iskeyword(one.name)
    ]
    return inspect.Signature(arguments)


def own_parameters(kind: type[Component]) -> list[Parameter]:
    return kind._own_parameters()


def port_lines(kind: type[Component]) -> list[str]:
    return kind._port_lines()


def written_text(documented: Any) -> str:
    """A docstring as its author wrote it, without what `help` adds."""
    own = vars(documented).get("__doc__") if isinstance(documented, type) else documented.__doc__
    return inspect.cleandoc(own or "")


def _help(cls: type[Component]) -> str | None:
    if not issubclass(cls, Component) or not cls._is_usable():
        return written_text(cls) or None
    text, heading, example = written_text(cls).partition("\nExample:\n")
    parts = [text.strip(), "\n".join(port_lines(cls)).replace("`", "")]
    if parameters := own_parameters(cls):
        parts.append("Parameters:\n" + textwrap.indent(text_table(parameters), "    "))
    return "\n\n".join(filter(None, [*parts, (heading + example).strip()]))


def formulas_of(component: Component) -> Mapping[str, Any]:
    """The parameters that a program gave as variables, as a graph file has them."""
    return component._formulas


def is_foreign(method: object) -> bool:
    """Whether a user wrote it, so that nothing about it is taken on trust."""
    return not str(getattr(method, "__module__", "")).startswith("fiberflow.")


BUILDING: ContextVar[bool] = ContextVar("building", default=False)
"""Whether objects are being made from a graph's document, whose run will tell their doubts."""


def note_file(component: Component, line: str, doubts: Iterable[FlowgraphWarning]) -> None:
    """How it has read a file. What reads its files when it is made also warns then."""
    component._read_files = (*component._read_files, (line, doubts := tuple(doubts)))
    if component._reads_at_once and not BUILDING.get():
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)


def _readers(value: Any) -> Iterator[Component]:
    """It, and the codes and constellations inside it."""
    if isinstance(value, Component):
        yield value
        value = tuple(getattr(value, one.attribute) for one in value.parameters().values())
    if isinstance(value, tuple):
        yield from (inner for item in value for inner in _readers(item))


def files_read_by(component: Component) -> list[str]:
    return [line for reader in _readers(component) for line, _ in reader._read_files]


def doubts_of(component: Component) -> list[FlowgraphWarning]:
    """About the files that it has read."""
    return [one for reader in _readers(component) for _, own in reader._read_files for one in own]


def set_places(component: Component, places: Mapping[Any, Place | None]) -> None:
    """Where a file gave each parameter, and under `None` the whole."""
    component._places = {name: place for name, place in places.items() if place}


def digest_of(component: Component, path: Path) -> str:
    """Of an input file, as it was when the component read it."""
    return component._digests.get(path) or digest(path)


def is_sparse(value: object) -> bool:
    return scipy.sparse.issparse(value)


def _same(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if is_sparse(one) and is_sparse(other):
        return bool(one.shape == other.shape and (one != other).nnz == 0)
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other)
    with suppress(ValueError, RuntimeError):  # as from a model that holds arrays or tensors
        return type(one) is type(other) and bool(one == other)
    return False


def _brief(value: Any) -> str:
    if getattr(value, "shape", ()):
        return f"<array {' × '.join(map(str, value.shape))}>"
    text = repr(str(value) if isinstance(value, Path) else value)
    return text if len(text) <= 80 else f"{text[:77]}..."
