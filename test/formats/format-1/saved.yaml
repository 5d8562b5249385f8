# downclock run beagleboard --workload saved.yaml
format: 1
duration: 0.20036645s
base: { workload: "audio", duration: 10s }
actions:
  - { at: 0.1001715s, do: "echo 500000 > cpu0/cpufreq/scaling_max_freq" }
  - { at: 0.1001715s, do: "try cat cpu0/cpufreq/cpuinfo_cur_freq" }
