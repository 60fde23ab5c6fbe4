"""Fails if the modules of a crate import one another in a circle.

Usage: python3 .ci/import_circles.py [SOURCE_DIRECTORY...]    The default is every crate.

A name counts as imported from the file that defines it, whatever re-exports lie between. Among
its siblings a folder counts as one module. Test modules are left out.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

RustPath = tuple[str, ...]

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\bb?r(\#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL
)
TEST_MODULE = re.compile(r"#\[cfg\((?:doc)?test\)\]\s*(?:pub\S*\s+)?mod\s+\w+\s*[;{]")
MODULE = re.compile(r"\bmod\s+(\w+)\s*([;{])")
USE = re.compile(r"(\bpub(?:\([^)]*\))?\s+)?\buse\s+([\w\s:{},*]+);")
QUALIFIED_NAME = re.compile(r"(?<![\w$:])\w+(?:::\w+)+")
DEFINITION = re.compile(r"\b(?:struct|enum|trait|type|fn|const|static)\s+(?=(\w+))")


@dataclass
class Module:
    defines: set[str]
    mentions: list[RustPath]
    aliases: dict[str, RustPath] = field(default_factory=dict)
    globs: list[RustPath] = field(default_factory=list)


def cut_module(code: str, header: re.Match[str]) -> tuple[str, str]:
    """The code without the module that `header` opens, and the inline body of that module."""
    end, depth = header.end(), int(header[0].endswith("{"))
    while depth:
        depth += {"{": 1, "}": -1}.get(code[end], 0)
        end += 1
    return code[: header.start()] + code[end:], code[header.end() : end - 1]


def leaves(tree: str) -> Iterator[tuple[RustPath, str]]:
    """Each path in a `use` tree, with the name that it gets."""
    prefixes: list[RustPath] = [()]
    for text, delimiter in re.findall(r"([^{},]*)([{},])", tree + ","):
        written, *renamed = re.split(r"\s+as\s+", text)
        names = tuple(re.findall(r"\w+|\*", written))
        path = prefixes[-1] + (() if names == ("self",) else names)
        if delimiter == "{":
            prefixes.append(path)
        elif names:
            yield path, renamed[0].strip() if renamed else path[-1]
        if delimiter == "}":
            prefixes.pop()


class Crate:
    def __init__(self, source: Path) -> None:
        self.source = source
        self.modules: dict[RustPath, Module] = {}
        self.add((), self.read(source / "lib.rs"))

    @staticmethod
    def read(file: Path) -> str:
        code = COMMENT_OR_LITERAL.sub(" ", file.read_text(encoding="utf-8"))
        while header := TEST_MODULE.search(code):
            code, _ = cut_module(code, header)
        return code

    def add(self, path: RustPath, code: str) -> None:
        while header := MODULE.search(code):
            code, body = cut_module(code, header)
            if header[2] == ";":
                stem = self.source.joinpath(*path, header[1])
                file = stem.with_suffix(".rs")
                body = self.read(file if file.exists() else stem / "mod.rs")
            self.add((*path, header[1]), body)
        items = USE.sub(" ", code)
        mentions = [tuple(name.split("::")) for name in QUALIFIED_NAME.findall(items)]
        module = self.modules[path] = Module(set(DEFINITION.findall(items)), mentions)
        words = set(re.findall(r"\w+", items))
        for visibility, tree in USE.findall(code):
            for target, name in leaves(tree):
                if name == "*":
                    module.globs.append(target[:-1])
                else:
                    module.aliases[name] = target
                if name == "*" and not visibility:
                    module.mentions += [(*target[:-1], word) for word in words - module.defines]
                elif not visibility or name in words:
                    module.mentions.append(target)

    def home(self, start: RustPath, path: RustPath, depth: int = 0) -> RustPath | None:
        """The module that `path` names or that defines it, unless that is in another crate."""
        if not path:
            return start
        if depth > 16:  # Globs may lead back to where they started.
            return None
        name, rest, module = path[0], path[1:], self.modules[start]
        step = {"crate": (), "self": start, "super": start[:-1]}.get(name, (*start, name))
        if step in self.modules:
            return self.home(step, rest, depth)
        if name in module.aliases:
            return self.home(start, module.aliases[name] + rest, depth + 1)
        if name in module.defines:
            return start
        for glob in module.globs:
            is_local = glob[0] in ("crate", "self", "super") or (*start, glob[0]) in self.modules
            if is_local and (found := self.home(start, glob + path, depth + 1)) is not None:
                return found
        return None

    def circles(self) -> Iterator[str]:
        """A description of one circle after another, until the rest of the imports are one-way."""
        imports: dict[RustPath, dict[RustPath, str]] = defaultdict(dict)
        for user, module in self.modules.items():
            for mention in module.mentions:
                home = self.home(user, mention)
                if home is None or home == user:
                    continue
                level = 1
                while user[:level] == home[:level]:
                    level += 1
                reason = f"{spell(user)} -> {spell(home)}, for `{spell(mention)}`"
                imports[user[:level]].setdefault(home[:level], reason)
        while True:
            try:
                return TopologicalSorter(imports).prepare()
            except CycleError as error:
                steps = list(pairwise(reversed(error.args[1])))
                yield "".join(f"\n  {imports[user].pop(home)}" for user, home in steps)


def spell(module: RustPath) -> str:
    return "::".join(module) or "the root"


def main() -> int:
    root = Path(__file__).resolve().parent.parent
    every_crate = [root / "src", *sorted(lib.parent for lib in root.glob("*/src/lib.rs"))]
    found = [
        f"{source}: modules import one another in a circle{circle}"
        for source in [Path(argument) for argument in sys.argv[1:]] or every_crate
        for circle in Crate(source).circles()
    ]
    print("\n".join(found) or "Every module imports one way.")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
