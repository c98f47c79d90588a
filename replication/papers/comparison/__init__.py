"""Which chart when? Every model under every scheme, on the process of each paper."""
