description: A MAX32 p-state. It has an id, but no frequency.

compatible: "adi,max32-pstate"

include: "zephyr,pstate.yaml"

properties:
  pstate-id:
    type: int
    required: true
