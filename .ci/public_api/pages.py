"""Reads an API from rustdoc's pages, which follow re-exports and leave hidden items out."""

import html
import re
from dataclasses import dataclass, field
from pathlib import Path

DECLARATION = re.compile(r'<pre class="rust item-decl">(.*?)</pre>', re.DOTALL)
MEMBER = re.compile(
    r'<section id="(?P<id>[^"]+)" class="(?P<kind>[^"]+)">(?:(?!</section>).)*?'
    r'class="code-header">(?P<code>.*?)</h[34]>'
    r'|<span id="(?:structfield|(?P<variant>variant\.\w+)\.field)\.\w+"[^>]*>.*?'
    r"<code>(?P<field>.*?)</code>",
    re.DOTALL,
)
RE_EXPORT = re.compile(r'<dt(?: id="reexport[^"]*")?><code>(pub use .*?)</code>', re.DOTALL)
PARAMETER_NAME = re.compile(r"(?<=[(,] )(?:mut )?(?:_*[a-z]\w*|_): ")
UNSTABLE_TRAIT = re.compile(r" (?:Freeze|UnsafeUnpin) for ")
REQUIRED = re.compile(r'<h2 id="required-.*?(?=<h2 )', re.DOTALL)


@dataclass
class Api:
    offers: set[str] = field(default_factory=set)
    """What users may rely on. Losing one breaks them."""
    demands: set[str] = field(default_factory=set)
    """What users must implement, match or fill in. Gaining one breaks them."""


def plain(markup: str) -> str:
    """Code on one line, however rustdoc laid it out."""
    text = html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"<(?:div|br)\b", " <", markup)))
    text = " ".join(text.replace("ⓘ", "").replace("(", "( ").split())
    text = PARAMETER_NAME.sub("", text).replace("( ", "(")
    return re.sub(r",? \)", ")", text).rstrip(",; ")


def read_item(api: Api, path: str, page: str) -> None:
    declaration = DECLARATION.search(page)
    if not declaration:
        return
    code = plain(declaration[1])
    head = code.split("{")[0].rstrip(", ")
    api.offers.add(f"{path}: {head}")
    is_open = "#[non_exhaustive]" in head or "/* private fields */" in code
    if is_open:
        api.demands.add(f"{path}: cannot be built or matched in full")
    if "This trait is <b>not</b>" in page:
        api.demands.add(f"{path}: is not dyn compatible")
    for section in REQUIRED.findall(page):
        names = (member["id"].split(".")[-1] for member in MEMBER.finditer(section))
        api.demands.update(f"{path}: requires {name}" for name in names)

    owner, is_variant_open = "", False
    # Blanket implementations are listed with their trait, or belong to another crate.
    for member in MEMBER.finditer(page.split('<h2 id="blanket-implementations"')[0]):
        kind, text = member["kind"] or "field", plain(member["code"] or member["field"])
        if kind == "impl":
            owner = f"{text}: "
            if not UNSTABLE_TRAIT.search(text):
                api.offers.add(f"{path}: {text}")
        elif kind in ("variant", "field"):
            offer = f"{path}: {member['variant'] or kind} {text}"
            api.offers.add(offer)
            if kind == "variant":
                is_variant_open = "#[non_exhaustive]" in text
            if not (is_variant_open if member["variant"] else is_open):
                api.demands.add(offer)
        elif kind != "method trait-impl":
            api.offers.add(f"{path}: {owner}{text}")


def read_crate(directory: Path) -> Api:
    api = Api()
    for file in directory.rglob("*.html"):
        page = file.read_text(encoding="utf-8")
        module = "::".join(file.parent.relative_to(directory.parent).parts)
        if file.name == "index.html":
            api.offers.update(f"{module}: {plain(use)}" for use in RE_EXPORT.findall(page))
        else:
            read_item(api, f"{module}::{file.stem.split('.')[-1]}", page)
    return api
