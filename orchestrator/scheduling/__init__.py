"""A driver's turn at a campaign: which run goes where, what is stored, and how it stops."""
