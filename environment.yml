# conda env create --file environment.yml
# A thin layer over the pins that `make` uses, so that both give the same versions.
name: gaugebook
channels:
  - conda-forge
dependencies:
  - python=3.12
  - make
  - pip
  - pip:
      - --requirement requirements/base.txt
      - --editable .
