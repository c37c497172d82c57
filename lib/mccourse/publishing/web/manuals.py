"""The pages of docs/, as pages of the site."""

import posixpath
from pathlib import Path

from mccourse.publishing.address import Address
from mccourse.publishing.contents import course_root
from mccourse.publishing.links import redirect_links

FIRST = ("installing", "teaching", "grading")  # the others follow by name


def manuals(published: list[Path], address: Address | None) -> dict[Path, str]:
    """The Markdown of each. A link to a file that the site lacks goes to the repository."""
    root = course_root()
    found = {path.stem: path.relative_to(root) for path in sorted(root.glob("docs/*.md"))}
    pages = [found[name] for name in dict.fromkeys([*FIRST, *found])]
    on_site = {page.as_posix() for page in [*pages, *published]}

    def target_of(file: str) -> str | None:
        if file in on_site:
            return posixpath.relpath(file, "docs")
        return address.on_github(file) if address else None

    return {
        page: redirect_links((root / page).read_text("utf-8"), page.as_posix(), target_of)
        for page in pages
    }
