"""Redirects a page's links to other files of the course, for a copy that leaves them behind."""

import posixpath
import re
from collections.abc import Callable

CODE_OR_LINK = re.compile(
    r"```.*?```|\[(?P<words>[^\[\]]*)\]\((?P<file>[\w./-]+\.\w+)(?P<anchor>#[\w-]*)?\)", re.S
)


def redirect_links(markdown: str, page: str, target_of: Callable[[str], str | None]) -> str:
    """`target_of` gets a path from the course's root. If it gives None, the file is only named."""

    def redirected(link: re.Match[str]) -> str:
        if link["file"] is None:
            return link[0]
        file = posixpath.normpath(posixpath.join(posixpath.dirname(page), link["file"]))
        if target := target_of(file):
            return f"[{link['words']}]({target}{link['anchor'] or ''})"
        return f"{link['words']} (`{file}`)"

    return CODE_OR_LINK.sub(redirected, markdown)
