# {{banner}}

if(CONFIG_CPU_FREQ_POLICY_DOWNCLOCK)
  zephyr_library_named(downclock)
  zephyr_library_sources({{sources}})
{{extraLines}}endif()
