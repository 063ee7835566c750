"""A part of a file that the embedded engine cannot model."""


class UnsupportedError(Exception):
    """Its text is the reason, as a sentence. It spoils one unit, where a `StudyError` spoils the file."""
