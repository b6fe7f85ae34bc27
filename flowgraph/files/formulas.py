"""A graph's variables as a program holds them, and arithmetic on those."""

import threading
from collections.abc import Callable
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NoReturn

from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.parameters import Formula
from fiberflow.flowgraph.core.units import split_quantity
from fiberflow.flowgraph.files.expressions import REFERENCE, value_of

_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
_RANKS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "//": _PRODUCT, "**": _POWER}

Operation = Callable[["Variable", "Variable | float | Fraction | str"], "Variable"]


def _operator(sign: str, *, reflected: bool = False) -> Operation:
    def operate(self: "Variable", other: object) -> "Variable":
        pair = (self.text, self._rank), _operand(other)
        (left, left_rank), (right, right_rank) = pair[::-1] if reflected else pair
        rank = _RANKS[sign]
        left = f"({left})" if left_rank < rank + (rank == _POWER) else left
        right = f"({right})" if right_rank <= rank else right
        return self._derived(f"{left} {sign} {right}", rank)

    return operate


def _operand(value: object) -> tuple[str, int]:
    if isinstance(value, Variable):
        return value.text, value._rank
    try:
        if isinstance(value, bool) or not isinstance(value, Real | str):
            raise ValueError(f"not {value!r}")
        text = str(value if isinstance(value, Integral | Fraction | str) else float(value)).strip()
        split_quantity(text)
    except ValueError as error:
        cause = f"a variable combines with a number, or with a text such as '3 dB': {error}"
        raise FlowgraphError(cause) from None
    return text, _SUM if "/" in text or text[0] in "+-−" else _ATOM


class Variable(Formula):
    """A variable of a graph. Any parameter takes it, and then follows `set` and sweeps.

    `Flowgraph.variable` gives it. `+ - * / // **` combine it with numbers, with texts such as `"3
    dB"`, and with other variables. Anything else is refused, as its result would not follow.

    Example:
        >>> graph = ff.Flowgraph()
        >>> spans = graph.variable("spans", 5)
        >>> graph.connect(b.FiberSpan("400 km" / spans, name="span"))
        >>> graph.set(spans, 8)
        >>> graph.blocks["span"].length
        50.0
    """

    __array_ufunc__ = None  # numpy then leaves arithmetic to us, and refuses its functions

    def __init__(self, text: str, lookup: Callable[[str], Any], rank: int | None = None) -> None:
        self.text, self._lookup = text, lookup
        self._rank = (_ATOM if REFERENCE.fullmatch(text) else _SUM) if rank is None else rank

    @property
    def name(self) -> str:
        """The variable's name. An expression of variables has none, and raises."""
        if not REFERENCE.fullmatch(self.text):
            raise FlowgraphError(f"'{self.text}' is worked out from variables; name one of those")
        return self.text[1:]

    @property
    def value(self) -> Any:
        """The present value: a number, a text such as `3 dBm`, or an object."""
        if threading.current_thread().name.startswith("fiberflow-"):
            raise FlowgraphError(
                f"{self.text} is read while the graph runs, and would not follow a sweep; give "
                "it to a parameter, as in Apply(function, arguments={'name': variable})"
            )
        return self.worked_out()

    def worked_out(self, *, as_text: bool = False) -> Any:
        return value_of(self.text, self._lookup, as_text)

    def _derived(self, text: str, rank: int) -> "Variable":
        """Arithmetic that makes no sense is refused where it is written."""
        (derived := Variable(text, self._lookup, rank)).worked_out()
        return derived

    __add__, __radd__ = _operator("+"), _operator("+", reflected=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", reflected=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", reflected=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", reflected=True)
    __floordiv__, __rfloordiv__ = _operator("//"), _operator("//", reflected=True)
    __pow__, __rpow__ = _operator("**"), _operator("**", reflected=True)

    def __neg__(self) -> "Variable":
        return self._derived(f"-({self.text})" if self._rank < _POWER else f"-{self.text}", _SIGN)

    def __pos__(self) -> "Variable":
        return self

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        """What was made of its present value would stay behind in a sweep."""
        raise TypeError(
            f"{self.text} follows its graph, and takes only + - * / // and **; "
            "its .value is what it holds now"
        )

    __bool__ = __float__ = __index__ = __array__ = __round__ = _refuse
    __lt__ = __le__ = __gt__ = __ge__ = _refuse

    def __eq__(self, other: object) -> bool:
        return self.text == other.text if isinstance(other, Variable) else self._refuse()

    def __hash__(self) -> int:
        return hash((Variable, self.text))

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"{self.text} follows its graph, and cannot leave it inside a function")

    def __repr__(self) -> str:
        return f"<Variable {self.text}>"

    def __str__(self) -> str:
        return self.text


class Variables(dict[str, Any]):
    """The values of a graph's variables. Assigning to one changes the graph, or adds a variable."""

    def __init__(self, values: dict[str, Any], define: Callable[[str, Any], Variable]) -> None:
        super().__init__(values)
        self._define = define

    def __setitem__(self, name: str, value: Any) -> None:
        super().__setitem__(name, self._define(name, value).value)

    def update(self, *others: Any, **more: Any) -> None:
        for name, value in dict(*others, **more).items():
            self[name] = value

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is a plain dictionary."""
        return dict, (dict(self),)
