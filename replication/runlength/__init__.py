"""Run lengths: how long a scheme takes to signal, and the limit that sets it."""
