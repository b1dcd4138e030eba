"""What the driver and its workers both use. Nothing here imports Ray."""
