# For bcm4908.
format: 1
duration: 200ms
actions:
  - { at: 10ms, do: cpu offline 3 }
  - { at: 110ms, do: cpu online 3 }
  - { at: 120ms, do: cpuoff set period 50ms }
  - { at: 130ms, do: burst allow wifi }
  - { at: 140ms, do: burst 500ms --caller wifi }
  - { at: 150ms, do: burst deny wifi }
  - { at: 160ms, do: ambient 60C }
  - { at: 170ms, do: sensor break }
  - { at: 180ms, do: sensor mend }
expect:
  cpus.3.onlineUs: 90ms..110ms
  heat.ambientCelsius: 60
