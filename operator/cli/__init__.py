"""The bciloop command."""
