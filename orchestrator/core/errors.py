"""The error raised when a well-formed campaign cannot go on."""


class CampaignError(RuntimeError):
    """A failure that is not the input's fault. The message is one line that names the cause."""
