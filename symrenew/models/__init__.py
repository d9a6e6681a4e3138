"""Decision and reliability models."""
