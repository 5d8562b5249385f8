description: A p-state of Zephyr's native_sim board, known only by its number.

compatible: "zephyr,native-sim-pstate"

include: "zephyr,pstate.yaml"

properties:
  pstate-id:
    type: int
    required: true
