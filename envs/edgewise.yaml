# conda env create --file envs/edgewise.yaml
name: edgewise
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - -r requirements.txt
      - -e ..
