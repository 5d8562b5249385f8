format: 1
duration: 300ms
actions:
  - { at: 0s, do: "exec 3> /dev/cpu_dma_latency" }
  - { at: 0s, do: "echo 0x12c >&3" }
  - { at: 200ms, do: "exec 3>&-" }
