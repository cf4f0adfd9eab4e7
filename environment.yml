# conda env create -f environment.yml && conda activate lp2sp
# pyproject.toml is the list of dependencies; a test keeps this file in step with it.
name: lp2sp
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable .[notebooks,dask,peer,dev]
