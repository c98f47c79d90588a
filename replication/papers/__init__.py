"""One package a paper: its experiments, its findings and its figures. Not a public interface."""
