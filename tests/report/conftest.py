import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook


@pytest.fixture(scope="session")
def write_notebook():
    """Write a notebook of parameters and cells; one that starts with # is prose, and one
    that is a tuple is code and its tags."""

    def cell(source):
        if isinstance(source, tuple):
            return new_code_cell(source[0], metadata={"tags": list(source[1:])})
        return (new_markdown_cell if source.startswith("#") else new_code_cell)(source)

    def write(path, parameters, *cells):
        made = list(map(cell, cells))
        if parameters is not None:
            made.insert(0, new_code_cell(parameters, metadata={"tags": ["parameters"]}))
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        nbformat.write(new_notebook(cells=made, metadata={"kernelspec": kernel}), path)
        return str(path)

    return write
