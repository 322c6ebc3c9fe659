"""The `tdlt` command: one small file a command, and no codec logic."""
