# Used only with `snakemake --sdm conda`, from a checkout. Keep it in step with pyproject.toml.
channels: [conda-forge, nodefaults]
dependencies:
  - python >=3.11
  - numpy >=2.0
  - scipy >=1.15.2
  - scikit-learn >=1.6
  - pandas >=2.2.2
  - pyarrow >=18
  - matplotlib-base >=3.10
  - pillow >=10.3
  - openpyxl >=3.1
  - numba >=0.62
  - joblib >=1.4
  - urllib3 >=2.6.3
  - requests >=2.32
  - threadpoolctl >=3.5
