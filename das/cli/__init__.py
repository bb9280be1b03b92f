"""The `das` command."""
