import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook


@pytest.fixture(scope="session")
def write_notebook():
    """Write a notebook of parameters and cells; a cell that starts with # is prose."""

    def write(path, parameters, *cells):
        made = [(new_markdown_cell if c.startswith("#") else new_code_cell)(c) for c in cells]
        if parameters is not None:
            made.insert(0, new_code_cell(parameters, metadata={"tags": ["parameters"]}))
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        nbformat.write(new_notebook(cells=made, metadata={"kernelspec": kernel}), path)
        return str(path)

    return write
