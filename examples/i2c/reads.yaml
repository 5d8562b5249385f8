# yaml-language-server: $schema=../../docs/workload.schema.json
#
# An idle board reads a sensor on i2c2 three times.
format: 1
duration: 1s
actions:
  - { at: 200ms, do: i2c read i2c2 0x48 128 }
  - { at: 500ms, do: i2c read i2c2 0x48 128 }
  - { at: 800ms, do: i2c read i2c2 0x48 128 }
expect:
  buses.i2c2.lostBytes: 0
