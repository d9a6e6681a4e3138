"""Coverage-guided fuzzing of the expression language. Anything but a value or a SymrenewError is a fault.

pip install atheris
python tests/language/fuzz_expressions.py FOLDER -max_total_time=600 -max_len=120 -timeout=10

FOLDER holds the corpus, and is seeded from the syntax tests.
"""

import contextlib
import runpy
import sys
from pathlib import Path


def try_text(source):
    from symrenew import SymrenewError, evaluate
    from symrenew.language.scope import Scope, is_definition

    def claim(text):
        read = Scope().claim(text)
        return read.reading, [side.decimals for chain in read.chains for side in chain.sides]

    for use in (evaluate, claim, Scope().define if is_definition(source) else Scope().assume):
        with contextlib.suppress(SymrenewError):
            str(use(source))


def main():
    import atheris

    with atheris.instrument_imports(include=["symrenew.language"]):
        import symrenew.language.evaluation  # noqa: F401

    here, corpus = Path(__file__).parent, Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    for number, text in enumerate(runpy.run_path(str(here / "test_syntax.py"))["MEANINGS"]):
        (corpus / f"seed{number}").write_text(text, encoding="utf-8")
    atheris.Setup(sys.argv, lambda data: try_text(data.decode("utf-8", "ignore")))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
