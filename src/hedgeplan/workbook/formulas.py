"""Simple formulas, for a file whose last program saved them without their values."""

import math
import operator
import re
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils import range_boundaries

Area = Callable[[str | None, range, range], list[object]]
"""From a sheet's name, rows and columns to the values of the cells that are not empty."""

_LEVELS: list[dict[str, Callable[[float, float], float]]] = [
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": operator.truediv},
    {"^": math.pow},
]
_REFERENCE = re.compile(
    r"(?:(.+)!)?([A-Z]{1,3}\d+(?::[A-Z]{1,3}\d+)?|[A-Z]{1,3}:[A-Z]{1,3}|\d+:\d+)", re.IGNORECASE
)
_BEYOND = "is more than arithmetic, references, SUM, AVERAGE, MIN, MAX and ROUND"
_LONGEST = 8_192


class NotEvaluated(Exception):
    """Its text completes "The formula ..."."""


def _round(numbers: list[float]) -> float:
    value, digits = numbers
    step = Decimal(1).scaleb(-int(digits))
    return float(Decimal(f"{value:.15g}").quantize(step, ROUND_HALF_UP))


_FUNCTIONS: dict[str, Callable[[list[float]], float]] = {
    "SUM(": math.fsum,
    "AVERAGE(": lambda numbers: math.fsum(numbers) / len(numbers),
    "MIN(": lambda numbers: min(numbers, default=0),
    "MAX(": lambda numbers: max(numbers, default=0),
    "ROUND(": _round,
}


def evaluate(formula: str, area: Area) -> object:
    if len(formula) > _LONGEST or not formula.startswith("="):
        raise NotEvaluated(_BEYOND)
    try:
        tokens = [each for each in Tokenizer(formula).items if each.type != Token.WSPACE]
    except (TokenizerError, IndexError):
        raise NotEvaluated(_BEYOND) from None
    parser = _Parser(tokens[::-1], area)
    value = parser.expression()
    if parser.tokens:
        raise NotEvaluated(_BEYOND)
    return _single(value)


class _Parser:
    """Recursive descent. A reference yields a list of values."""

    def __init__(self, tokens: list[Token], area: Area) -> None:
        self.tokens, self._area = tokens, area

    def expression(self, level: int = 0) -> object:
        if level == len(_LEVELS):
            return self._signed()
        value = self.expression(level + 1)
        while self._next_is(Token.OP_IN) and self.tokens[-1].value in _LEVELS[level]:
            operation = _LEVELS[level][self.tokens.pop().value]
            value = _applied(operation, _number(value), _number(self.expression(level + 1)))
        return value

    def _signed(self) -> object:
        if self._next_is(Token.OP_PRE):  # Binds tighter than ^ in a spreadsheet.
            return (-1 if self.tokens.pop().value == "-" else 1) * _number(self._signed())
        value = self._operand()
        while self._next_is(Token.OP_POST):
            self.tokens.pop()
            value = _number(value) / 100
        return value

    def _operand(self) -> object:
        token = self._take(Token.OPERAND, Token.PAREN, Token.FUNC)
        if token.subtype == Token.NUMBER:
            return float(token.value)
        if token.subtype == Token.TEXT:
            return token.value[1:-1].replace('""', '"')
        if token.subtype == Token.LOGICAL:
            return bool(token.value == "TRUE")
        if token.subtype == Token.RANGE:
            return self._reference(token.value)
        if token.value == "(":
            value = self.expression()
            self._take(Token.PAREN)
            return value
        if token.value.upper() not in _FUNCTIONS:
            raise NotEvaluated(_BEYOND)
        numbers: list[float] = []
        while True:
            argument = self.expression()
            if isinstance(
                argument, list
            ):  # As in a spreadsheet, text in a range counts for nothing.
                numbers += [each for each in argument if type(each) in (int, float)]
            else:
                numbers.append(_number(argument))
            if self._take(Token.SEP, Token.FUNC).value == ")":
                return _applied(_FUNCTIONS[token.value.upper()], numbers)

    def _reference(self, text: str) -> list[object]:
        sheet, mark, cells = text.rpartition("!")
        if not (match := _REFERENCE.fullmatch(sheet + mark + cells.replace("$", ""))):
            raise NotEvaluated(_BEYOND)
        left, top, right, bottom = range_boundaries(match[2].upper())
        rows = range(top or 1, (bottom or 1_048_576) + 1)
        columns = range(left or 1, (right or 16_384) + 1)
        return self._area(sheet.strip("'").replace("''", "'") or None, rows, columns)

    def _next_is(self, kind: str) -> bool:
        return bool(self.tokens) and self.tokens[-1].type == kind

    def _take(self, *kinds: str) -> Token:
        if not any(map(self._next_is, kinds)):
            raise NotEvaluated(_BEYOND)
        return self.tokens.pop()


def _applied(function: Callable[..., float], *arguments: object) -> float:
    try:
        return function(*arguments)
    except (ArithmeticError, ValueError):
        raise NotEvaluated("has no result, as when dividing by zero") from None


def _single(value: object) -> object:
    if isinstance(value, list) and len(value) > 1:
        raise NotEvaluated(_BEYOND)
    return (value[0] if value else 0) if isinstance(value, list) else value


def _number(value: object) -> float:
    if not isinstance(single := _single(value), int | float):
        raise NotEvaluated("calculates with text or a date")
    return float(single)
