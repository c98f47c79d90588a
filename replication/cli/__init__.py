"""The `replication` command. Nothing numerical is imported until a command runs."""
