description: A p-state of Zephyr's native_sim board. It has an id, but no frequency.

compatible: "zephyr,native-sim-pstate"

include: "zephyr,pstate.yaml"

properties:
  pstate-id:
    type: int
    required: true
