"""The errors raised when a well-formed campaign cannot go on."""


class CampaignError(RuntimeError):
    """A failure that is not the input's fault. The message is one line that names the cause."""


class WalltimeError(CampaignError):
    """Runs are left, and the time given to this driver is too short for another."""
