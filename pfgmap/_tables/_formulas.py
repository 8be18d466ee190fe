"""Keep text from being run as a formula when a spreadsheet opens a CSV file, and undo that."""

import re

import pandas as pd

# Text that already starts with apostrophes gets one more, so that undoing it is always right.
_RISKY = r"'*\s*[=+\-@]"


def guard_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run.

    >>> guard_text("=1+1"), guard_text("Nord")
    ("'=1+1", 'Nord')
    """
    return f"'{text}" if re.match(_RISKY, text) else text


def guard(cells: pd.Series) -> pd.Series:
    """Do as `guard_text` for a column of text."""
    return cells.str.replace(f"^({_RISKY})", r"'\1", regex=True)


def unguard(cells: pd.Series) -> pd.Series:
    """Give back the original of guarded text, and of `="007"`, by which others keep zeros."""
    plain = cells.str.replace(r'^="(\d+)"$', r"\1", regex=True)
    return plain.str.replace(f"^'({_RISKY})", r"\1", regex=True)
