description: A p-state for Zephyr's stub driver or a custom driver. It has an id, but no frequency.

compatible: "zephyr,generic-pstate"

include: "zephyr,pstate.yaml"

properties:
  pstate-id:
    type: int
    required: true
