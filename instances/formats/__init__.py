"""Instance files that are no tables: TOML, and the formats of public benchmark sets."""
