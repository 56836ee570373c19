# SPDX-License-Identifier: GPL-3.0-or-later
# For rattler-build. The variants python and gnuradio_core choose other versions than the newest.
package:
  name: gr-diruwb
  version: 0.3.0

source:
  path: ..

build:
  script:
    - cmake -S . -B build -G Ninja $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX="$PREFIX"
      -DCMAKE_INSTALL_LIBDIR=lib -DPython_EXECUTABLE="$PYTHON"
    - cmake --build build --target _loops _blocks
    - cmake --install build

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake >=3.18
    - ninja
    - pkg-config
  host:
    # A variant applies only to a name that stands alone.
    - gnuradio-core
    - gnuradio-core >=3.10,<3.11
    - python
    - python >=3.11
    - gnuradio-grc
    # Each of these pins the package to the version that GNU Radio was built with.
    - fftw
    - fmt
    - libboost-devel
    - pybind11
    - pybind11-abi
    - spdlog
    - volk
  run:
    - gnuradio-grc
    - ffmpeg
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
  # It is needed too, but left to pip, so that a channel without it can still serve the package.
  run_constraints:
    - sigmf >=1.14

tests:
  - script:
      - python -c "from gnuradio import diruwb; diruwb.autocorrelator_ff([2, 4], [1, -1], 8)"

about:
  summary: Differential impulse-radio UWB for GNU Radio 3.10
  license: GPL-3.0-or-later
  license_file: LICENSE
