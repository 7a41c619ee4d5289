"""Sentences about a market as LaTeX, with their mathematics in math mode: h1 > h2 becomes $h_1 \\succ h_2$."""

from __future__ import annotations

import json
import re
from typing import NamedTuple

from matchproof.markets.money.formulas import read_formula
from matchproof.render.latex_text import tex
from matchproof.render.retelling import DRAWN_MATCHING, alternatives

EMPTY = r"\emptyset"
_SYMBOL = re.compile(r"([A-Za-z])([0-9]{0,6})('{0,3})|[0-9]{1,12}")
_NUMBER = r"[0-9]{1,24}(?:/[0-9]{1,24})?"
_SIGNS = {"<=": r"\le", ">=": r"\ge", "->": r"\to", "→": r"\to", **{sign: sign for sign in "<>=+-"}}
# An object may be called a. The article comes before a noun or an adjective, and never before these or a verb in -s.
_NO_NOUN = re.compile(
    r"(?! [^\W\d])| (?:and|or|but|so|to|at|in|on|of|by|for|from|with|than|that|then|which|who|when|where|while|if|"
    r"instead|one|first|would|can|cannot|could|may|must|will|are|have|both|still|now|never|tentatively|she|he|the|"
    r"\w*[^\Wsu]s)\b"
)


class _Piece(NamedTuple):
    """`sort` is "text", "math", "sign", or "digits", which are mathematics only beside a sign."""

    sort: str
    latex: str
    is_name: bool = False


def _scripted(letter: str, index: str) -> str:
    return letter + (f"_{{{index}}}" if index[1:] else f"_{index}" if index else "")


def _fractions(text: str) -> str:
    return re.sub("([0-9]+)/([0-9]+)", r"\\frac{\1}{\2}", text)


def utility(text: str) -> str:
    """A formula of a market with money."""
    from sympy import latex

    return f"${latex(read_formula(text, 'utility').to_sympy())}$"


class Typesetter:
    """A name that is a letter, with any digits, is a symbol. Any other stays text, whatever it holds."""

    def __init__(self, names: set[str]) -> None:
        self.names = names
        name, words = alternatives(names), alternatives({n for n in names if not _SYMBOL.fullmatch(n)})
        symbol = f"(?:{alternatives({n for n in names if _SYMBOL.fullmatch(n)})}|[a-z]|{_NUMBER})"
        self._tokens = re.compile(
            rf"(?<![\w'’])(?:P(?P<profile>[0-9]+)\[(?:(?P<agent>{name}|a): (?P<item>{name}|nothing|b))\]"
            rf"|P(?P<at>[0-9]+)\[draws (?P<draw>{DRAWN_MATCHING})\]"
            rf"|(?P<word>{words})(?!\w)"
            rf"|(?P<tuple>x?\({symbol}(?:, {symbol})*\))"
            rf"|x\((?P<of>{name}|excess removed)\)"
            rf"|M(?P<matching>[0-9]+\.[0-9]+)"
            rf"|(?P<factor>{_NUMBER})(?:\*(?=[P(])| (?=x\())"
            rf"|(?P<formula>(?:i[+-]|(?<![^\s(\[])-|(?=[0-9]+/)){_NUMBER}(?![\w/])|2\^f\(β\))"
            rf"|(?P<symbol>{name}|P[0-9]+|(?<!\.)[A-Za-z](?!\.\w)|[0-9]+|nothing)(?!\w))"
            rf"|(?P<quoted>“[^”]*”)|`(?P<code>[^`]*)`|(?P<dots>\.\.\.)"
            rf"| (?P<sign>{alternatives(set(_SIGNS))}) "
        )

    def symbol(self, name: str, size: str = "") -> str:
        """The name within a formula."""
        if found := _SYMBOL.fullmatch(name):
            return _scripted(found[1] + found[3], found[2]) if found[1] else name
        return rf"\mbox{{{size}{tex(name)}}}"

    def name(self, name: str) -> str:
        return f"${self.symbol(name)}$" if _SYMBOL.fullmatch(name) else tex(name)

    def __call__(self, text: str) -> str:
        pieces: list[_Piece] = []
        position = 0
        for found in self._tokens.finditer(text):
            if piece := self._piece(found):
                between = text[position : found.start()]
                paired = between == "-" and piece.is_name and pieces and pieces[-1].is_name
                pieces += [_Piece("text", "--" if paired else tex(between))] * bool(between) + [piece]
                position = found.end()
        return _joined([*pieces, _Piece("text", tex(text[position:]))])

    def _piece(self, found: re.Match[str]) -> _Piece | None:
        text = found[0]
        match found.lastgroup:
            case "item":
                item = EMPTY if found["item"] == "nothing" else self.symbol(found["item"])
                return _Piece("math", f"{_scripted('p', found['profile'])}({self.symbol(found['agent'])}, {item})")
            case "draw":
                items = (EMPTY if item is None else self.symbol(item) for item in json.loads(found["draw"]))
                return _Piece("math", f"{_scripted('q', found['at'])}({', '.join(items)})")
            case "word" | "quoted":
                return _Piece("text", tex(text), text in self.names)
            case "tuple":
                inner = re.sub(r"[^(), ]+", lambda part: self._entry(part[0]), text)
                return _Piece("math", inner.replace(", ", r",\allowbreak " if len(text) > 20 else ", "))
            case "of":
                return _Piece("math", f"x({self.symbol(found['of'])})")
            case "matching":
                return _Piece("math", _scripted(r"\mu", found["matching"].replace(".", ",")))
            case "factor":
                return _Piece(
                    "math", _fractions(found["factor"]) + r"{\cdot}" * found.string.startswith("(", found.end())
                )
            case "formula":
                return _Piece("math", _fractions(text).replace("f(β)", r"{f(\beta)}"))
            case "code":
                return _Piece("text", rf"\texttt{{{tex(found['code'])}}}")
            case "dots":
                return _Piece("text", r"\dots{}")
            case "sign":
                return _Piece("sign", _SIGNS[found["sign"]])
        return self._lone(text, found.string, found.end())

    def _entry(self, text: str) -> str:
        return self.symbol(text) if _SYMBOL.fullmatch(text) else _fractions(text)

    def _lone(self, text: str, sentence: str, end: int) -> _Piece | None:
        is_name = text in self.names
        if text == "nothing":
            return _Piece("text", text, True)
        is_symbol = sentence.startswith(" = ", end) or text == sentence or (is_name and _NO_NOUN.match(sentence, end))
        if text in ("a", "A", "I") and not is_symbol:
            return None
        if text.isdigit():
            return _Piece("digits", tex(text), is_name)
        return _Piece("math", self.symbol(text), is_name)


def _joined(pieces: list[_Piece]) -> str:
    """Neighbouring pieces of mathematics share one formula. The last piece is text."""
    written: list[str] = []
    formula: list[str] = []
    for before, piece, after in zip([pieces[-1], *pieces], pieces, [*pieces[1:], pieces[-1]]):
        sort, latex = piece.sort, piece.latex
        if sort == "sign" and before.is_name and after.is_name:
            sort, latex = ("text", "--") if latex == "-" else (sort, r"\succ" if latex == ">" else latex)
        if sort == "text" or (sort == "digits" and "sign" not in (before.sort, after.sort)):
            written += [f"${' '.join(formula)}$"] * bool(formula) + [latex]
            formula = []
        elif sort == "sign":
            formula.append("{}" * (before.sort == "text") + latex + "{}" * (after.sort == "text"))
        else:
            formula.append(latex)
    return "".join(written)
