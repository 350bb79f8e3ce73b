"""The errors that a user can cause. Their messages are shown as they are, on one line."""


class InputError(ValueError):
    """A file or an array cannot be used. For a file, the message starts with its path."""


class UsageError(ValueError):
    """An option or an argument is wrong, whatever the input."""
