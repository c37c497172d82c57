"""A student's Markdown and mathematics as HTML that can hold no markup or script of theirs."""

import html
import re
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

CHARACTERS = 50_000
TAGS = re.compile(
    "math|m(i|n|o|s|text|space|row|frac|sqrt|root|style|padded|phantom|enclose"
    "|sub|sup|subsup|under|over|underover|table|tr|td)"
)
ATTRIBUTES = {"display", "displaystyle", "mathvariant", "stretchy", "fence", "form", "accent"}
ATTRIBUTES |= {"linethickness", "columnalign", "width", "minsize", "maxsize", "movablelimits"}


def render(text: str) -> str:
    if len(text) > CHARACTERS:
        text = text[:CHARACTERS] + "\n\n*(cut short: see the notebook)*"
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.disable(["link", "image", "autolink", "reference"])
    parser.use(dollarmath_plugin, allow_labels=False, double_inline=True, renderer=_formula)
    parser.use(amsmath_plugin, renderer=lambda source: _formula(source, {"display_mode": True}))
    return parser.render(text)


def _formula(source: str, options: dict[str, Any]) -> str:
    try:
        source = re.sub(r"\\(begin|end)\{aligned\}", r"\\\1{align*}", source)
        return _safe(
            convert_to_element(source, display="block" if options["display_mode"] else "inline")
        )
    except Exception:  # the converter has a dozen unrelated errors for broken LaTeX
        return f"<code>{html.escape(source)}</code>"


def _safe(element: Element) -> str:
    """Written out by us, because the converter copies \\text and \\href through unescaped."""
    tag = element.tag if TAGS.fullmatch(element.tag) else "mrow"
    kept = "".join(f' {k}="{html.escape(v)}"' for k, v in element.attrib.items() if k in ATTRIBUTES)
    text = html.escape(html.unescape(element.text or ""))
    return f"<{tag}{kept}>{text}{''.join(map(_safe, element))}</{tag}>"
