"""The error that commands report in one line."""


class CourseError(Exception):
    """Something the user can put right. The message names the cause."""
