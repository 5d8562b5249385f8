# {{banner}}
name: downclock
build:
  cmake: .
  kconfig: Kconfig
