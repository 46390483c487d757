"""The config file: one validated model for each TOML table."""
