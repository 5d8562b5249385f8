description: Each child is a hardware module, and a device of that name. The chip must have that module.

compatible: "downclock,omap-modules"

child-binding:
  properties:
    clock-domain: { type: phandle, required: true }
    base: { type: int, description: "The address of its registers." }
    sysconfig-offset: { type: int }
    sysconfig-fields:
      type: string-array
      description: Which of midlemode, sidlemode, enawakeup and autoidle its SYSCONFIG has.
    idle-mode:
      type: string
      enum: [force, "no", smart]
      description: How it answers a request to idle while it is enabled. Left out, smart.
    clock-registers:
      type: int
      enum: [1, 2, 3]
      description: Which of CORE's three sets of clock registers has its bits, as in CM_ICLKEN3_CORE. Left out, 1.
    fclken-bits: { type: array, max: 31 }
    iclken-bit: { type: int, max: 31 }
    idlest-bit: { type: int, max: 31 }
    always-enabled: { type: boolean, description: "The kernel uses it, and nobody may idle it." }
    wakeup-latency-us:
      { type: int, max: 2000000000, description: "A latency request of the board's own, from boot on." }
    deactivate-latency-us:
      type: array
      min-len: 2
      max-len: 2
      default: [1, 5]
      description: One value for each idle step, the functional clock and then the rest. The default is assumed.
    activate-latency-us: { type: array, min-len: 2, max-len: 2, default: [2, 10], description: "The same, going up." }
    adjust-latencies: { type: boolean, description: "A step slower than its figure raises the figure, not a warning." }
    interrupt-line: { type: int, max: 95 }
    i2c-frequency: { type: int, enum: [100000, 400000], description: "In Hz. It makes the module an I2C controller." }
    i2c-no-latency-request: { type: boolean, description: "The driver asks for no CPU latency, and may lose data." }
