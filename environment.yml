name: psolab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy
  - scipy
  - matplotlib-base
  - pandas
  - jupyterlab
  - pip
  - pip:
      - .
