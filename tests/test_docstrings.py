"""Every public name has its parameters, its result, an example that runs, and a source."""

import doctest
import inspect
import re

import pytest

import replication as spc

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
# Only the library builds these.
NOT_CONSTRUCTED = {"ChartWarning", "FileWarning", "Monitoring", "RunLength"}
# Reading a file is no published method.
WITHOUT_SOURCE = {"FileWarning", "read_series"}


def as_sphinx_reads(documented):
    """The docstring in reStructuredText, whether its sections are in NumPy's style or Google's."""
    napoleon = pytest.importorskip("sphinx.ext.napoleon")
    text = inspect.getdoc(documented) or ""
    return str(napoleon.GoogleDocstring(napoleon.NumpyDocstring(text).lines()))


def section(documented, title):
    after = as_sphinx_reads(documented).partition(f".. rubric:: {title}")[2]
    return after.partition(".. rubric::")[0]


def gaps(documented):
    """The parameters, and the result, of which a docstring says nothing."""
    signature, text = inspect.signature(documented), as_sphinx_reads(documented)
    described = re.findall(r"^:param (\w+): \S", text, re.MULTILINE)
    missing = set(signature.parameters) - {"self", *described}
    gives = not inspect.isclass(documented) and signature.return_annotation is not None
    return missing | ({"Returns"} if gives and ":returns:" not in text else set())


@pytest.mark.parametrize("name", spc.__all__)
def test_no_section_is_missing(name):
    public = getattr(spc, name)
    assert name in NOT_CONSTRUCTED or not gaps(public)
    assert ">>>" in section(public, "Examples")
    assert name in WITHOUT_SOURCE or re.search(r"\(\d{4}\)", section(public, "References"))
    if inspect.isclass(public) and not issubclass(public, Warning):
        for label, method in inspect.getmembers(public, inspect.isroutine):
            if callable(method) and not label.startswith("_") and label not in dir(tuple):
                assert not gaps(method), label


def test_a_gap_is_noticed():
    def scale(values, factor, *, clip) -> list:
        """Scale them.

        Args:
            values, clip: Described, unlike the factor.
        """

    assert gaps(scale) == {"factor", "Returns"}


@pytest.mark.filterwarnings("ignore::replication.ChartWarning")
@pytest.mark.parametrize("name", spc.__all__)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    runner = doctest.DocTestRunner(optionflags=FLAGS, verbose=False)
    # With no names given, each example has to import what it uses.
    for test in doctest.DocTestFinder().find(getattr(spc, name), name, globs={}):
        runner.run(test, out=report.append)
    assert runner.tries
    assert not runner.failures, "".join(report)
