"""What the notebooks share: the ledger, its tables and the runner. Not a public interface."""
