description: A child of /cppc that describes an ACPI PCC subspace (a mailbox) of type 0, 1 or 2.

compatible: "downclock,pcc-subspace"

properties:
  id:
    type: int
    required: true
    description: The subspace's index in the PCCT. The macro PCC names the subspace by this index.
  base:
    type: array
    required: true
    description: The address of the shared memory, in one cell or two.
  size:
    type: int
    required: true
    description: The size of the shared memory in bytes, including its 8-byte header.
  doorbell-register:
    type: array
    required: true
    description: |
      The location of the doorbell register, written with the macro MEMORY from <cppc/registers.h>.
  preserve-mask:
    type: int
    description: The bits of the doorbell register that the driver keeps when it rings the doorbell.
  write-mask:
    type: int
    required: true
    description: The bits of the doorbell register that the driver sets when it rings the doorbell.
  latency-us:
    type: int
    required: true
    description: The time that a command takes.
  commands-per-minute:
    type: int
    description: |
      The highest rate of commands that the platform accepts. Default: 0, which means no limit.
  turnaround-us:
    type: int
    description: The minimum time from the completion of one command to the start of the next.
