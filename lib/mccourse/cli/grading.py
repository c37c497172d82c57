"""Commands that check and grade sheets."""

from typing import Any


def add_commands(commands: Any) -> None:
    pass
