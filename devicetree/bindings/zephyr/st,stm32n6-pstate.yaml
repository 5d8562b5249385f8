description: An STM32N6 p-state, with its frequency in Hz.

compatible: "st,stm32n6-pstate"

include: "zephyr,pstate.yaml"

properties:
  clock-frequency:
    type: int
    required: true
