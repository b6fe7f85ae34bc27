"""Arithmetic on variables, such as `$launch + 3 dB`. No text is ever run as code."""

import ast
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.units import (
    DBM,
    DECIBEL,
    NUMBER,
    PLAIN,
    UNITS,
    spelled_unit,
    split_quantity,
    with_decimal_point,
)

REFERENCE = re.compile(r"\$([^\W\d]\w*)")


class Quantity(NamedTuple):
    value: float
    symbol: str = ""


def check_variable_name(name: object) -> None:
    if not (isinstance(name, str) and REFERENCE.fullmatch(f"${name}")):
        raise FlowgraphError(f"'{name}' cannot name a variable; use letters, digits and _")


def interpolate(text: str, lookup: Callable[[str], Any]) -> str:
    """`text` with each `$name` replaced by its value, and each `$$` by a dollar sign."""
    parts = (REFERENCE.sub(lambda match: str(lookup(match[1])), part) for part in text.split("$$"))
    if len(joined := "$".join(parts)) > 2**20:
        raise FlowgraphError("with its variables written out, is longer than a million letters")
    return joined


def value_of(text: str, lookup: Callable[[str], Any], as_text: bool = False) -> Any:
    """What a text stands for: a variable's value, a text with some written out, or arithmetic."""
    if whole := REFERENCE.fullmatch(text):
        return lookup(whole[1])
    if as_text or "$$" in text or not REFERENCE.search(text):
        return interpolate(text, lookup)
    return evaluate(text, lookup)


def evaluate(text: str, lookup: Callable[[str], Any]) -> float | str:
    """The value of an expression: a number, or a text of a number and its unit."""
    operands: list[Quantity] = []

    def operand(match: re.Match[str]) -> str:
        value = lookup(match["name"]) if match["name"] else match["number"]
        number, symbol = split_quantity(str(value))
        symbol, written = spelled_unit(symbol, UNITS), spelled_unit(match["symbol"] or "", UNITS)
        if written not in UNITS:
            raise ValueError(f"the unit '{written}' may be one of several; mind its case")
        if symbol and match["symbol"]:
            raise ValueError(f"${match['name']} already has the unit {symbol}")
        if symbol and symbol not in UNITS:
            raise ValueError(f"${match['name']} has the unknown unit '{symbol}'")
        operands.append(Quantity(number, symbol or written))
        return f" q{len(operands) - 1} "

    symbols = "|".join(
        re.escape(symbol) for symbol in sorted(UNITS, key=len, reverse=True) if symbol
    )
    pattern = (
        rf"(?:\$(?P<name>[^\W\d]\w*)|(?P<number>{NUMBER}))(?:\s*(?P<symbol>(?i:{symbols}))(?!\w))?"
    )
    try:
        skeleton = re.sub(pattern, operand, with_decimal_point(text).replace("−", "-")).replace(
            "^", "**"
        )
        if not re.fullmatch(r"(?: q\d+ |[-+*/()\s])+", skeleton):
            raise SyntaxError
        result = _value(ast.parse(" ".join(skeleton.split()), mode="eval").body, operands)
    except FlowgraphError:
        raise
    except (SyntaxError, RecursionError, MemoryError):
        raise FlowgraphError(
            f"'{text}' is not plain arithmetic; use numbers, $variables, + - * / ** and brackets"
        ) from None
    except (ValueError, ArithmeticError) as error:
        raise FlowgraphError(f"in '{text}': {error.args[-1]}") from None
    return f"{result.value!r} {result.symbol}" if result.symbol else result.value


def _value(node: ast.expr, operands: list[Quantity]) -> Quantity:
    match node:
        case ast.Name(id=name):
            return operands[int(name[1:])]
        case ast.UnaryOp(op=sign, operand=inner):
            value, symbol = _value(inner, operands)
            return Quantity(-value if isinstance(sign, ast.USub) else value, symbol)
        case ast.BinOp(left=left, op=operator, right=right):
            return _combine(_value(left, operands), operator, _value(right, operands))
    raise SyntaxError


def _combine(left: Quantity, operator: ast.operator, right: Quantity) -> Quantity:
    if isinstance(operator, ast.Add | ast.Sub):
        return _sum(left, right, 1 if isinstance(operator, ast.Add) else -1)
    if {left.symbol, right.symbol} & {"dBm", "dBW"}:
        raise ValueError("a power in dBm cannot be multiplied or divided; add or subtract dB")
    if isinstance(operator, ast.Mult) and not (left.symbol and right.symbol):
        return Quantity(left.value * right.value, left.symbol or right.symbol)
    if isinstance(operator, ast.Div) and right.symbol in ("", left.symbol):
        return Quantity(left.value / right.value, "" if right.symbol else left.symbol)
    if isinstance(operator, ast.Div) and UNITS[left.symbol] is UNITS[right.symbol] is not DBM:
        return Quantity(_documented(left) / _documented(right))
    if isinstance(operator, ast.Div) and not left.symbol and UNITS[right.symbol] is not DBM:
        return Quantity(left.value / _documented(right))
    if isinstance(operator, ast.Pow) and not (left.symbol or right.symbol):
        power = left.value**right.value
        if isinstance(power, complex):
            raise ValueError("the result is not a real number")
        return Quantity(power)
    if isinstance(operator, ast.FloorDiv):
        # What falls short of a whole multiple only by rounding counts as one.
        ratio = _combine(left, ast.Div(), right)
        return Quantity(math.floor(ratio.value + 1e-9), ratio.symbol)
    raise ValueError(
        f"cannot combine {left.symbol or 'a number'} with {right.symbol or 'a number'}"
    )


def _sum(left: Quantity, right: Quantity, sign: int) -> Quantity:
    """A bare number counts in the documented unit, as it does anywhere else."""
    units = UNITS[left.symbol], UNITS[right.symbol]
    if units == (DBM, DBM) and not (left.symbol == right.symbol and "dB" not in left.symbol):
        if sign > 0:
            raise ValueError("powers in dBm cannot be added; add dB to a power")
        return Quantity(_documented(left) - _documented(right), DECIBEL.symbol)
    if left.symbol == right.symbol:
        return Quantity(left.value + sign * right.value, left.symbol)
    if {left.symbol, right.symbol} == {"", DECIBEL.symbol}:
        unit = PLAIN  # the bare number may be in dB or in dBm
    elif units[0] is units[1] or not (left.symbol and right.symbol):
        unit = units[0] if left.symbol else units[1]
    elif units == (DBM, DECIBEL) or (units == (DECIBEL, DBM) and sign > 0):
        unit = DBM
    else:
        raise ValueError(f"cannot add {left.symbol} and {right.symbol}")
    return Quantity(_documented(left) + sign * _documented(right), unit.symbol)


def _documented(quantity: Quantity) -> float:
    return float(UNITS[quantity.symbol].read(f"{quantity.value!r} {quantity.symbol}"))
