"""Every number and claim of the paper, checked: a module for each part of the paper."""
