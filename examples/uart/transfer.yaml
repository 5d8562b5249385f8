# yaml-language-server: $schema=../../docs/workload.schema.json
#
# An idle board receives ten frames of 32 bytes from the sensor.
format: 1
duration: 1s
actions:
  - { at: 400ms, do: device enable uart3 }
  - { at: 610ms, do: device idle uart3 }
expect:
  buses.uart3.bytes: 320
  buses.uart3.lostBytes: 0
