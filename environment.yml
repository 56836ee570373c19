# GNU Radio, and all that ./run needs beside it. ./run adds the tools of the tests to .venv.
name: diruwb
channels:
  - conda-forge
dependencies:
  - gnuradio >=3.10,<3.11
  - python >=3.11
  # Later builds of Qwt use Qt 6. The solver takes them, and GNU Radio's Qt 5 windows then abort.
  - qwt 6.3.0 *_0
  # For the build. GNU Radio's package decides on the versions of pybind11 and Boost.
  - cmake >=3.18
  - cxx-compiler
  - libboost-devel
  - ninja
  - pkg-config
  - pybind11
  # For phones' recordings, such as .m4a
  - ffmpeg
  # For ./run test
  - clang-format
  - git
  # The libraries of pyproject.toml
  - cloudpickle
  - cvxpy >=1.6
  - jsonschema
  - matplotlib-base >=3.6
  - numpy >=1.24
  - pysoundfile >=0.12
  - scikit-rf >=1.0
  - scipy >=1.10
  - scs >=3.2
  - soxr-python >=0.5
  - threadpoolctl >=3
  - tqdm
  - pip
  - pip:
      - sigmf>=1.14
