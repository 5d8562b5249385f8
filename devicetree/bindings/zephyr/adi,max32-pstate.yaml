description: A MAX32 p-state, known only by its number.

compatible: "adi,max32-pstate"

include: "zephyr,pstate.yaml"

properties:
  pstate-id:
    type: int
    required: true
