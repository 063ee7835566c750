"""The genetic search over structures and designs."""
