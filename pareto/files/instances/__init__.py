"""instance.toml and the tables that it names."""
