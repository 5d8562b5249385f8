description: A PCC mailbox of type 0, 1 or 2, as a child of /cppc.

compatible: "downclock,pcc-subspace"

properties:
  id:
    type: int
    required: true
    description: Its position in the PCCT, by which registers name it.
  base:
    type: array
    required: true
    description: The address of its shared memory, in one cell or two.
  size:
    type: int
    required: true
    description: Of that memory in bytes, with the header of 8.
  doorbell-register:
    type: array
    required: true
    description: Written with MEMORY from <cppc/registers.h>.
  preserve-mask:
    type: int
    description: The doorbell's bits that a ring keeps.
  write-mask:
    type: int
    required: true
    description: Those that it sets.
  latency-us:
    type: int
    required: true
    description: The time that a command takes.
  commands-per-minute:
    type: int
    description: The most that the platform accepts. Left out or 0, there is no limit.
  turnaround-us:
    type: int
    description: The least time from a completion to the next command.
