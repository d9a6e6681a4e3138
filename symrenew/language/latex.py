"""LaTeX as books write it, into the tokens of plain text: a fraction becomes a bracketed quotient."""

import difflib
import re

from symrenew.language.characters import GREEK, GREEK_NAMES, form, is_letter
from symrenew.language.environments import ROW_END, environment
from symrenew.language.errors import LanguageError
from symrenew.language.scanner import LOWER_BRANCH, POSITIVE_PART, WORDS, Scanner
from symrenew.language.tokens import Token

_SPACE = re.compile(
    r"(?:\s|~|\\[,;:!> ]|\\(?:displaystyle|textstyle|scriptstyle|(?:neg)?(?:thin|med|thick)space|enspace"
    r"|q?quad|nonumber|notag|mathstrut|allowbreak|rm|it|bf)(?![A-Za-z])"
    r"|\\(?:hspace|[hv]?phantom|label|tag)\*?\s*\{[^{}]*\}|\\(?:left|right)\s*\.|\{\}(?![_^]))+"
)
_SIZE = re.compile(r"\\(left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])\s*")
_COMMANDS = {
    **dict.fromkeys(("cdot", "times", "ast", "cdotp"), ("TIMES", "*")),
    "div": ("TIMES", "/"),
    **dict.fromkeys(("le", "leq", "leqslant", "leqq"), ("RELATION", "<=")),
    **dict.fromkeys(("ge", "geq", "geqslant", "geqq"), ("RELATION", ">=")),
    **dict.fromkeys(("ne", "neq"), ("RELATION", "!=")),
    **dict.fromkeys(("approx", "simeq", "cong", "doteq", "approxeq"), ("RELATION", "≈")),
    **dict.fromkeys(("to", "rightarrow", "longrightarrow"), ("RELATION", "->")),
    **dict.fromkeys(("downarrow", "searrow"), ("RELATION", "->+")),
    **dict.fromkeys(("uparrow", "nearrow"), ("RELATION", "->-")),
    **dict.fromkeys(("iff", "Leftrightarrow", "Longleftrightarrow"), ("LINK", "iff")),
    **dict.fromkeys(("land", "wedge"), ("AND", "and")),
    **dict.fromkeys(("lor", "vee"), ("OR", "or")),
    **dict.fromkeys(("dots", "ldots", "cdots"), ("DOTS", None)),
    **dict.fromkeys(("vert", "mid"), ("BAR", "|")),
    **dict.fromkeys(("{", "lbrace"), ("OPEN", "{")),
    **dict.fromkeys(("}", "rbrace"), ("CLOSE", "}")),
    "lt": ("RELATION", "<"),
    "gt": ("RELATION", ">"),
    "equiv": ("RELATION", "=="),
    "coloneqq": ("RELATION", "="),
    "in": ("IN", "in"),
    "infty": ("NAME", "oo"),
    "partial": ("NAME", "d"),
    "lvert": ("BAR", "left"),
    "rvert": ("BAR", "right"),
    "lbrack": ("OPEN", "["),
    "rbrack": ("CLOSE", "]"),
    "rfloor": ("CLOSE", "⌋"),
    "rceil": ("CLOSE", "⌉"),
    "%": ("SUFFIX", "%"),
}
_FUNCTIONS = "exp ln log sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan min max erf erfc"
_OPERATORS = {"sum": "sum", "prod": "product", "int": "integrate", "lim": "limit"}
_FONTS = ("mathrm", "mathit", "mathbf", "mathsf", "mathtt", "mathop", "boldsymbol", "bm", "operatorname")
_TEXTS = ("text", "textrm", "textit", "textnormal", "mbox")
_ACCENTS = {"bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat", "tilde": "tilde"}
_FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac")
_ROWS = ("aligned", "align", "split", "gathered", "gather", "eqnarray", "equation", "multline")
_BRACED_ARRAY = re.compile(r"\\left\s*\\\{\s*\\begin\s*\{array\}\s*\{[lcr@{}\\, ]*\}")
_INDICATOR = re.compile(
    r"\\(?:mathbf|mathbb|mathbbm|mathds)\s*(?:\{[1I]\}|[1I])(?=\s*(?:[_(\[]|\\\{|\\left))"
)
_D = r"(?:d|\\partial|\\(?:mathrm|text|operatorname)\s*\{d\}|\{\\rm d\})\s*"
_ORDER = r"(?:\^\s*\{?\s*([0-9]+|[a-z])\s*\}?\s*)?"
_DERIVATIVE = re.compile(rf"\s*\{{\s*{_D}{_ORDER}")
_VARIABLE = re.compile(rf"\s*\{{\s*{_D}(?:\\,)?\s*([A-Za-zα-ω]|\\[a-z]+)\s*{_ORDER}\}}")
_WORD = r"(?:\\(?:mathrm|text|textrm|mathit)\s*\{\s*([A-Za-z0-9]+)\s*\}|\\([A-Za-z]+)|"
_SUBSCRIPT = re.compile(
    rf"\s*_\s*(?:\{{\s*(?:\\rm\s+)?{_WORD}([A-Za-z0-9]+|[α-ω]))\s*\}}|{_WORD}([A-Za-z0-9α-ω])))"
)


class LatexScanner(Scanner):
    def more(self) -> bool:
        self.take(_SPACE)
        return self.position < self.end

    def token(self) -> None:
        self.start = self.position
        if self.take(_BRACED_ARRAY):
            environment(self, "cases", "array")
        elif self.take(_INDICATOR):
            self._indicator()
        elif size := self.take(_SIZE):
            self._sized(size[1])
        elif self.take(r",?(?:\s|\\[,; ])*(?:\\q?quad\s*)*\\text\s*\{\s*(?:for all|for|if|when|where)\s*\}"):
            self.emit("FOR", "for")
        elif self.take(r"[.,;](?:\s|\\[,; ])*(?=$|\\\\|\\end|&|\\tag|\\label)"):
            return
        elif self.take(r",(?:\s|\\[,; ])*\\q?quad"):
            self.emit("COMMA", "wide")
        elif self.take(ROW_END):
            raise self.fail(r"a line break belongs inside \begin{aligned} … \end{aligned}")
        elif command := self.take(r"\\([A-Za-z]+|.)"):
            self._command(command[1])
        elif self.sees(r"\{"):
            self.argument()
        elif self.after_operand() and self.take(POSITIVE_PART):
            self.emit("SUFFIX", "_+")
        elif self.take(r"\^"):
            self._superscript()
        elif self.take("!"):
            self.emit("SUFFIX", "!")
        elif self.take(r"[}&%]"):
            advice = {"}": "closes nothing", "&": "belongs inside aligned or cases", "%": r"is written \%"}
            raise self.fail(f"this {self.text[self.start]} {advice[self.text[self.start]]}")
        elif self.sees(r"[0-9.]+e[+-][0-9]"):
            self.take(r"[0-9.]+e[+-][0-9]+")
            raise self.fail(r"this is ambiguous in LaTeX; write 2 \cdot 10^{-3}, or 2 \cdot e - 3")
        elif is_letter(self.next()):
            self._letters()
        else:
            self.symbol()

    def _sized(self, size: str) -> None:
        side = "left" if size == "left" or size[-1] == "l" else "right" if size[-1] in "tr" else "|"
        if self.take(r"\||\\vert(?![A-Za-z])"):
            self.emit("BAR", side)
        elif not self.sees(r"[()\[\]/⌊⌋⌈⌉]|\\(?:[{}]|[lr](?:floor|ceil|vert|brace|brack))"):
            raise self.fail(f"a bracket must follow \\{size}")

    def _letters(self) -> None:
        """Letters side by side are a product, unless they spell a known name."""
        word = self.sees(r"[A-Za-z]+")
        spelt = word[0] if word else ""
        known = spelt in (*_FUNCTIONS.split(), "sqrt", "lam") or (len(spelt) > 2 and spelt in GREEK_NAMES)
        name = spelt if spelt and (known or spelt in self.defined) else self.next()
        self.position += len(name)
        self.name(name)

    def name(self, name: str) -> None:
        if form(self.next()) == "<sub>":
            return super().name(name)
        # In μ^2_1 the subscript comes second, but it belongs to the name.
        raised = self.take(r"\^(?:\w|\{[^{}]*\})(?=_)")
        if simple := self.take(_SUBSCRIPT):
            index = next(part for part in simple.groups() if part)
            if simple[6] and index.isdigit() and self.take(r"[0-9]+"):
                raise self.fail("LaTeX lowers only the first digit; put the subscript in braces")
            self.emit("NAME", f"{name}_{GREEK.get(index, index)}")
        elif name == "W" and self.take(LOWER_BRANCH):
            self.emit("NAME", "W_-1")
        elif self.take(r"\s*_"):
            self.emit("INDEXED", name)
            self.argument()
        else:
            self.emit("NAME", name)
        if raised:
            resume, self.start, self.position = self.position, raised.start(), raised.start() + 1
            self._superscript()
            self.position = resume

    def _superscript(self) -> None:
        if primes := self.take(r"\s*(?:\\prime|\{(?:\s*\\prime)+\s*\})"):
            self.emit("PRIME", primes[0].count("prime"))
        elif (
            self.tokens and self.tokens[-1].kind == "NAME" and self.take(r"\*|\\ast|\{(?:\*|\\ast|\\star)\}")
        ):
            self.tokens[-1] = self.tokens[-1]._replace(value=f"{self.tokens[-1].value}_star")
        elif side := self.take(r"(?:\{([+-])\}|([+-]))(?=\s*\})"):
            self.emit("COMMA", "limits")
            self.emit("STRING", side[1] or side[2])
        else:
            self.emit("POWER", "^")
            self.argument(alone=True)
            if self.take(r"\s*\^"):
                raise self.fail("a double superscript is ambiguous; add braces")

    def argument(self, alone: bool = False, bracket: str = "group") -> None:
        """Read a group in braces, or the one character or command that TeX would take."""
        self.descend()
        if not self.more():
            raise self.fail("an argument is missing after this")
        self.start = opening = self.position
        braced = self.take(r"\{")
        self.emit("OPEN", bracket)
        if braced:
            self._group(opening)
        elif digit := self.take(r"[0-9]"):
            self.emit("NUMBER", digit[0])
            if alone and (rest := self.take(r"\.?[0-9]+")):
                number = digit[0] + rest[0]
                raise self.fail(f"LaTeX takes only the {digit[0]} of {number}; write {{{number}}} in braces")
        elif letter := self.take(r"[A-Za-zα-ω∞]"):
            self.emit("NAME", {**GREEK, "∞": "oo"}.get(letter[0], letter[0]))
        elif command := self.take(r"\\([A-Za-z]+)"):
            if greek := _greek(command[1]):
                self.emit("NAME", greek)
            else:
                self._command(command[1])
        else:
            raise self.fail("put this argument in braces")
        self.start = self.position - 1
        self.emit("CLOSE", "group")
        self.depth -= 1

    def _group(self, opening: int) -> None:
        first = len(self.tokens)
        infix = None
        while self.more() and not self.sees(r"\}"):
            self.start = self.position
            if not infix and (infix := self.take(r"\\(over|choose)(?![A-Za-z])")):
                self.tokens.insert(first, Token("OPEN", "(", opening, opening + 1))
                if infix[1] == "choose":
                    self.tokens.insert(first, Token("FUNCTION", "binomial", opening, opening + 1))
                    self.emit("COMMA", "limits")
                else:
                    self.emit_all(("CLOSE", ")"), ("TIMES", "/"), ("OPEN", "("))
            else:
                self.token()
        if not self.take(r"\}"):
            raise LanguageError("this brace is never closed", opening)
        if infix:
            self.emit("CLOSE", ")")

    def _command(self, command: str) -> None:
        if command in _COMMANDS:
            self.emit(*_COMMANDS[command])
        elif greek := _greek(command):
            self.name(greek)
        elif command in _FUNCTIONS.split():
            self.name(command)
        elif command in _OPERATORS:
            self.operator(_OPERATORS[command])
        elif command in _FRACTIONS:
            self._fraction()
        elif command in ("binom", "dbinom", "tbinom"):
            self.emit_all(("FUNCTION", "binomial"), ("OPEN", "("))
            self.argument()
            self.emit("COMMA", "limits")
            self.argument(alone=True)
            self.emit("CLOSE", ")")
        elif command == "sqrt":
            self._root()
        elif command in ("lfloor", "lceil"):
            down = command == "lfloor"
            self.emit_all(("FUNCTION", "floor" if down else "ceiling"), ("OPEN", "⌊" if down else "⌈"))
        elif command in _ACCENTS:
            self._accent(_ACCENTS[command])
        elif command == "mathbb" and (operator := self.take(r"\s*\{?([EP])(?:(?<=\{.)\})?")):
            self.name(operator[1])
        elif command == "mathbb" and (letter := self.take(r"\s*\{?([NZR])(?:(?<=\{.)\})?")):
            self.name({"N": "ℕ", "Z": "ℤ", "R": "ℝ"}[letter[1]])
        elif command in (*_FONTS, *_TEXTS, "boxed"):
            self._styled(command)
        elif command == "begin":
            named = self.take(r"\s*\{([a-z]+)\*?\}")
            if not named or named[1] not in (*_ROWS, "cases", "dcases"):
                raise self.fail("the environments that can be read are aligned, align, split and cases")
            environment(self, "rows" if named[1] in _ROWS else "cases", named[1])
        else:
            known = [*_COMMANDS, *GREEK_NAMES, *_FUNCTIONS.split(), *_OPERATORS, *_FRACTIONS, "sqrt", "binom"]
            close = difflib.get_close_matches(command, sorted(known), 1, 0.7)
            advice = f"; did you mean \\{close[0]}?" if close else ""
            raise self.fail(f"the LaTeX command \\{command} is not understood here{advice}")

    def _fraction(self) -> None:
        start, first = self.start, len(self.tokens)
        if top := self.sees(_DERIVATIVE):
            end = self._brace_end(self.text.index("{", self.position))
            bottom = _VARIABLE.match(self.text, end + 1, self.end)
            if bottom and (top[1] or "1") == (bottom[2] or "1"):
                return self._leibniz(top, end, bottom)
        self.emit("OPEN", "fraction")
        self.argument(bracket="numerator")
        self.emit("TIMES", "/")
        self.argument(alone=True)
        self.emit("CLOSE", "group")
        self.tokens[first] = self.tokens[first]._replace(start=start)

    def _leibniz(self, top: re.Match[str], end: int, bottom: re.Match[str]) -> None:
        variable = bottom[1].lstrip("\\")
        body = self._inner(top.end(), end)
        self.position = bottom.end()
        if body:
            self.emit("OPEN", "group")
        self.derivative(GREEK.get(variable, variable), top[1] or "1")
        if body:
            self.emit("OPEN", "group")
            self.tokens += body
            self.emit_all(("CLOSE", "group"), ("CLOSE", "group"))

    def _brace_end(self, opening: int) -> int:
        depth = 0
        for brace in re.compile(r"\\.|[{}]").finditer(self.text, opening, self.end):
            depth += (brace[0] == "{") - (brace[0] == "}")
            if not depth:
                return brace.start()
        raise LanguageError("this brace is never closed", opening)

    def _root(self) -> None:
        order = self.take(r"\s*\[([^\[\]]+)\]")
        self.emit_all(("FUNCTION", "root" if order else "sqrt"), ("OPEN", "("))
        self.argument(alone=True)
        if order:
            self.emit("COMMA", "limits")
            self.tokens += self._inner(*order.span(1))
        self.emit("CLOSE", ")")

    def _inner(self, start: int, end: int) -> list[Token]:
        inner = LatexScanner(self.text, start, end, self.defined)
        inner.depth = self.depth
        inner.descend()
        return inner.scan()

    def _accent(self, suffix: str) -> None:
        letter = self.take(r"\s*\{\s*\\?([A-Za-z]+)\s*\}|\s*\\([A-Za-z]+)|\s*([A-Za-z])")
        if not letter:
            raise self.fail("an accent goes on one letter")
        self.name(next(part for part in letter.groups() if part) + suffix)

    def _styled(self, command: str) -> None:
        word = self.take(r"\s*\{\s*([A-Za-z][A-Za-z0-9]*)\s*\}")
        if word and word[1] in WORDS:
            self.emit(*WORDS[word[1]])
        elif word and word[1] in ("otherwise", "else", "elsewhere"):
            self.emit("NAME", "True")
        elif word:
            self.name(word[1])
        elif command in _TEXTS:
            raise self.fail("words cannot be read as mathematics")
        elif letter := self.take(r"\s+([A-Za-z])"):
            self.name(letter[1])
        else:
            self.argument()

    def _indicator(self) -> None:
        self.emit("FUNCTION", "indicator")
        if self.take(r"\s*_"):
            self.argument()


def _greek(command: str) -> str | None:
    name = command.removeprefix("var")
    return "Γ" if name == "Gamma" else name if name in GREEK_NAMES else "l" if name == "ell" else None
