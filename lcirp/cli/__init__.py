"""The `lcirp` command."""
