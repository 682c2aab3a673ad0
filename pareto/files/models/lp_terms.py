"""Reads the expressions in one section of an LP file."""

from array import array
from bisect import bisect_right
from math import inf

from pareto.errors import InputError
from pareto.files.models.lp_words import NOT_FINITE, SIGNS, Token, UnclearWordError, Words
from pareto.files.models.model import Expression, Product, WrittenModel

END = ""
"""The token after a section's last."""
COMPARISONS = ("<", ">", "=")
NOT_NAMES = SIGNS | {END}
SHOWN = {"<": "<=", ">": ">="}


class TermReader:
    """A cursor over a section's tokens."""

    def __init__(self, texts: list[str], first_line: int, words: Words, model: WrittenModel) -> None:
        tokens: list[Token] = []
        starts = array("i")
        try:
            for text in texts:
                starts.append(len(tokens))
                for word in text.split():
                    tokens += words[word]
        except UnclearWordError as error:
            raise model.refusal(first_line + len(starts) - 1, str(error)) from None
        self.model, self.tokens, self.at = model, tokens, 0
        self._starts, self._first_line, self._size = starts, first_line, len(tokens)
        tokens += [END] * 4  # so that looking ahead never runs out

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.at + ahead]

    def take(self, *choices: str) -> str:
        """Move past the next token if it is one of `choices`, and return it."""
        token = self.tokens[self.at]
        if token not in choices:
            return ""
        self.at += 1
        return str(token)

    def line(self, ahead: int = 0) -> int:
        return self._first_line + bisect_right(self._starts, min(self.at + ahead, self._size - 1)) - 1

    def starts_line(self) -> bool:
        return self.at in (0, self._size) or self.line() != self.line(-1)

    def at_name(self) -> bool:
        return isinstance(self.peek(), str) and self.peek() not in NOT_NAMES and self.peek(1) != ":"

    def unexpected(self, expected: str) -> InputError:
        token = self.peek()
        if token in ("*", "^", "/"):
            remedy = "write a coefficient as in 0.5 x, and products in square brackets as in [ 2 x * y + x ^ 2 ]"
            return self.model.refusal(self.line(), f"{token!r} has no place here in LP format; {remedy}")
        if self.at and (token == END or (self.peek(1) == ":" and self.starts_line())):
            return self.model.refusal(self.line(-1), f"this is unfinished; add {expected}")
        shown = f"{token:g}" if isinstance(token, float) else SHOWN.get(token, token)
        return self.model.refusal(self.line(), f"{shown!r} cannot be read here; write {expected}")

    def label(self) -> str:
        """Move past `name:` if that comes next, and return the name."""
        if self.take(":") or self.peek(1) != ":" or self.peek() in NOT_NAMES:
            return ""
        name = self.peek()
        self.at += 2
        return f"{name:g}" if isinstance(name, float) else name

    def number(self) -> float | None:
        """Move past a number or an infinity, with its sign, if that comes next."""
        sign = self.peek()
        signed = sign in ("+", "-")
        token = self.peek(signed)
        if isinstance(token, str):
            if token.lower() not in ("inf", "infinity"):
                return None
            token = inf
        self.at += 1 + signed
        return -token if sign == "-" else token

    def required_number(self, what: str) -> float:
        value = self.number()
        if value is None:
            raise self.unexpected(what)
        return value

    def variable(self) -> int:
        if not self.at_name():
            raise self.unexpected("the name of a variable")
        self.at += 1
        return self.model.column(str(self.peek(-1)))

    def expression(self) -> Expression:
        """Read terms up to the first token that cannot go on with them."""
        tokens, column_at, found = self.tokens, self.model.column_at, Expression()
        columns, coefficients = found.columns, found.coefficients
        at = first = self.at
        while True:
            start, factor, token = at, 1.0, tokens[at]
            while token == "+" or token == "-":
                factor = -factor if token == "-" else factor
                at += 1
                token = tokens[at]
            if at == start and at != first:
                break
            numbered = isinstance(token, float)
            if isinstance(token, float):
                factor *= token
                at += 1
                token = tokens[at]
            if isinstance(token, str) and token not in NOT_NAMES and tokens[at + 1] != ":":
                column = column_at.get(token)
                columns.append(self._new_column(token, at) if column is None else column)
                coefficients.append(factor)
                at += 1
            elif token == "[":
                self.at = at + 1
                found.products += self._products(factor)
                at = self.at
            elif numbered:
                found.constant += factor
            elif at == first:
                break
            else:
                self.at = at
                raise self.unexpected("a term after the sign")
        self.at = at
        return found

    def _new_column(self, name: str, at: int) -> int:
        if name.lower() in NOT_FINITE:
            self.at = at
            raise self.model.refusal(self.line(), f"{name} is neither a finite number nor a name; correct the term")
        return self.model.column(name)

    def _products(self, factor: float) -> list[Product]:
        """Read what follows "[", with the "/ 2" that objectives have after it."""
        products: list[Product] = []
        while not self.take("]"):
            sign = self.take("+", "-")
            if products and not sign:
                raise self.unexpected("+, - or ]")
            coefficient = self.number() if self.peek() in ("+", "-") or isinstance(self.peek(), float) else 1.0
            left = self.variable()
            if self.take("*"):
                right = self.variable()
            elif self.peek() == "^" and self.peek(1) == 2:
                right, self.at = left, self.at + 2
            else:
                raise self.model.refusal(self.line(-1), "square brackets hold only terms such as x ^ 2 and 3 x * y")
            size = 1.0 if coefficient is None else coefficient
            products.append((left, right, -size if sign == "-" else size))
        if self.peek() == "/" and self.peek(1) == 2:
            factor, self.at = factor / 2, self.at + 2
        return [(left, right, factor * value) for left, right, value in products]
