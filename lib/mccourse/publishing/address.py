"""Where the course is published: what pip installs, and where each of its files can be opened."""

import re
from dataclasses import dataclass
from typing import Self
from urllib.parse import quote, urlsplit

from mccourse.errors import CourseError

ARCHIVES = (".whl", ".zip", ".tar.gz")
PLAIN_URL = re.compile(r"(?:https?|file)://[\w.~%+:@/-]+", re.A)
GITHUB = re.compile(
    r"https?://(?:www\.)?github\.com/(?P<repository>[\w.-]+/[\w.-]+?)(?:\.git)?/?"
    r"(?:(?:@|/tree/)(?P<revision>[\w./-]+))?"
)
BRANCH = re.compile(r"\w[\w.-]*", re.A)


@dataclass(frozen=True)
class Address:
    """A git repository or a wheel, with the branch that holds the copies for Colab, if any."""

    url: str
    colab_branch: str | None = None

    @classmethod
    def checked(cls, url: str, colab_branch: str | None = None) -> Self:
        url = url.strip().removeprefix("git+").rstrip("/")
        if not PLAIN_URL.fullmatch(url):
            raise CourseError(
                "the address must be that of a git repository or a wheel, "
                "such as https://github.com/OWNER/REPOSITORY"
            )
        if "@" in urlsplit(url).netloc:
            raise CourseError("the address holds a login, which every student would get: remove it")
        if colab_branch is not None:
            if not GITHUB.fullmatch(url):
                raise CourseError(
                    "Colab opens links only to GitHub: --colab-branch needs an address "
                    "such as https://github.com/OWNER/REPOSITORY"
                )
            if not BRANCH.fullmatch(colab_branch):
                raise CourseError(f"{colab_branch!r} is not a plain name for a branch")
        return cls(url, colab_branch)

    @property
    def requirement(self) -> str:
        """The argument of ``pip install``."""
        if found := GITHUB.fullmatch(self.url):
            revision = f"@{found['revision']}" if found["revision"] else ""
            return f"git+https://github.com/{found['repository']}{revision}"
        return self.url if self.url.endswith(ARCHIVES) else f"git+{self.url}"

    def in_colab(self, file: str) -> str | None:
        """The link that opens a notebook's copy in Colab, if the copies are published."""
        found = GITHUB.fullmatch(self.url)
        if not (found and self.colab_branch and file.endswith(".ipynb")):
            return None
        place = f"{found['repository']}/blob/{self.colab_branch}/{quote(file)}"
        return f"https://colab.research.google.com/github/{place}"

    def on_github(self, file: str) -> str | None:
        """The file's own page, if the course is on GitHub."""
        found = GITHUB.fullmatch(self.url)
        if not found:
            return None
        revision = found["revision"] or "HEAD"
        return f"https://github.com/{found['repository']}/blob/{revision}/{quote(file)}"
