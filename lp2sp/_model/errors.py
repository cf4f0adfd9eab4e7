"""The package's own exceptions."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the remedy."""


class VerificationError(ValueError):
    """A packing breaks a rule of its instance."""
