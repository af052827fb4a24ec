# conda env create -f environment.yml. A test keeps this in step with pyproject.toml.
name: gave
channels:
  - conda-forge
  - bioconda
dependencies:
  - python>=3.11
  - cloudpickle>=3.0
  - filelock>=3.13
  - fonttools>=4.22
  - h5py>=3.11
  - jinja2>=3.1
  - joblib>=1.4
  - llvmlite>=0.46
  - matplotlib-base>=3.10
  - numba>=0.63
  - numpy>=2.0
  - pandas>=2.2.2
  - psutil>=5.9
  - pydantic>=2.8
  - pygments>=2.15
  - pyyaml>=6.0
  - scipy>=1.15
  - snakemake-minimal>=9.14,<10
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .
