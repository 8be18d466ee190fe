"""The manual's pages, and the code, commands and links that stand in them."""

import re
from dataclasses import dataclass

from tests.conftest import ROOT

_FENCE = re.compile(r"(?ms)^ *```(\w*)\n(.*?)^ *```$")
_FENCE_OR_SPAN = re.compile(rf"{_FENCE.pattern}|`([^`]+)`")
# A word in lower case with more after it, unless that is a value. Or one of two lone words.
_COMMAND = re.compile(r"[a-z./][\w./-]* (?![=\d]).*|pytest|\.ci/run")


@dataclass(frozen=True)
class Page:
    path: object

    @property
    def name(self):
        return self.path.relative_to(ROOT).as_posix()

    @property
    def text(self):
        return self.path.read_text("utf-8")

    @property
    def prose(self):
        return _FENCE.sub("", self.text)

    def blocks(self, language):
        return [code for kind, code in _FENCE.findall(self.text) if kind == language]

    def languages(self):
        return {kind for kind, _ in _FENCE.findall(self.text)}

    def spans(self):
        return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", self.prose)]

    def commands(self):
        """Each line of a shell block, a whole script, and each span that reads as a command."""
        found = []
        for kind, code, span in _FENCE_OR_SPAN.findall(self.text):
            if kind == "sh" and code.startswith("#!"):
                found.append(code)
            elif kind == "sh":
                lines = (re.sub(r"(^| )#.*", "", line).strip() for line in code.splitlines())
                found += filter(None, lines)
            elif kind == "ini":
                found += re.findall(r"(?m)^ExecStart=(.*)", code)
            elif _COMMAND.fullmatch(words := " ".join(span.split())):
                found.append(words)
        return found

    def links(self):
        targets = re.findall(r'\]\(([^)]*)\)|<img src="([^"]*)"', self.prose)
        return [link or picture for link, picture in targets if not link.startswith("http")]

    def anchors(self):
        headings = re.findall(r"(?m)^#+ (.*)", self.prose.lower())
        return {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}


PAGES = [
    Page(path)
    for pattern in ("README.md", "CONTRIBUTING.md", "docs/*.md", "pfgmap/**/README.md")
    for path in sorted(ROOT.glob(pattern))
]
# The API reference is made from the docstrings, whose examples run as their modules' tests.
WRITTEN = [page for page in PAGES if page.name != "docs/api.md"]
