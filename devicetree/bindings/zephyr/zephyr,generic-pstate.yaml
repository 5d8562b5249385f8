description: A p-state for Zephyr's stub driver or a custom one, known only by its number.

compatible: "zephyr,generic-pstate"

include: "zephyr,pstate.yaml"

properties:
  pstate-id:
    type: int
    required: true
