"""The error raised for anything that a user got wrong."""


class InputError(ValueError):
    """Bad input. The message is one line that names the file, the line and the cause."""
