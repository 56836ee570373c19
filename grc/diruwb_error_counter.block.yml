id: diruwb_error_counter
label: Error Counter
category: "[DIR-UWB]/The Paper's Chain"
flags: [python]

parameters:
- id: label
  label: Print As
  dtype: string
  default: errors
  hide: ${ 'none' if label else 'part' }
- id: max_bits
  label: Stop After (bits)
  dtype: int
  default: '0'
  hide: ${ 'none' if max_bits else 'part' }
- id: max_errors
  label: Stop After (errors)
  dtype: int
  default: '0'
  hide: ${ 'none' if max_errors else 'part' }
- id: window_bits
  label: Rate Over (bits)
  dtype: int
  default: '1000'
  hide: part

inputs:
- label: sent
  domain: stream
  dtype: byte
- label: decided
  domain: stream
  dtype: byte

outputs:
- label: rate
  domain: stream
  dtype: float
  optional: true

asserts:
- ${ min(max_bits, max_errors) >= 0 or not 'a limit cannot be negative' }
- ${ window_bits >= 1 or not 'the rate needs at least 1 bit' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.error_counter(
        max_bits=${max_bits},
        max_errors=${max_errors},
        window_bits=${window_bits},
        label=${label})

documentation: |-
  This block counts bit errors, and can end the run at a number of bits or errors.

  Input:
      sent, decided: Each byte holds one bit. Bit k of one input is compared with bit k of the other.

  Output:
      rate: This optional output gives one error rate for each run of bits, whose length is set by Rate Over.

  Parameters:
      Print As: The counts are printed under this name at the end. If it is empty, nothing is printed.
      Stop After: With 0 there is no limit.

file_format: 1
