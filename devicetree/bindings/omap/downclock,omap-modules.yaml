description: |
  Each child is a hardware module (an hwmod in Linux), and also a device with the child's name. The
  chip must have that module.

compatible: "downclock,omap-modules"

child-binding:
  properties:
    clock-domain:
      type: phandle
      required: true
      description: The clock domain that contains the module.
    base:
      type: int
      description: The address of the module's registers.
    sysconfig-offset:
      type: int
      description: The offset of the module's SYSCONFIG register from base.
    sysconfig-fields:
      type: string-array
      description: |
        The fields that SYSCONFIG has, out of midlemode, sidlemode, enawakeup and autoidle.
    idle-mode:
      type: string
      enum: [force, "no", smart]
      description: |
        How the module answers an idle request while it is enabled. Default: smart.
    clock-registers:
      type: int
      enum: [1, 2, 3]
      description: |
        CORE has three sets of clock registers. This is the number of the set that has the module's
        bits, such as 3 for CM_ICLKEN3_CORE. Default: 1.
    fclken-bits:
      type: array
      max: 31
      description: The bits of CM_FCLKEN that enable the module's functional clocks.
    iclken-bit:
      type: int
      max: 31
      description: The bit of CM_ICLKEN that enables the module's interface clock.
    idlest-bit:
      type: int
      max: 31
      description: The module's bit in CM_IDLEST.
    always-enabled:
      type: boolean
      description: The kernel itself uses the module, so the module cannot be idled.
    wakeup-latency-us:
      type: int
      max: 2000000000
      description: |
        A limit on the device's wake-up latency. It is a PM QoS request that applies from boot.
    deactivate-latency-us:
      type: array
      min-len: 2
      max-len: 2
      default: [1, 5]
      description: |
        The time that each of the two idle steps takes. The first step stops the functional clock,
        and the second idles the rest of the module. The default is assumed.
    activate-latency-us:
      type: array
      min-len: 2
      max-len: 2
      default: [2, 10]
      description: |
        The time that it takes to undo each of the two idle steps. The default is assumed.
    adjust-latencies:
      type: boolean
      description: |
        If an idle step takes longer than its stated latency, the driver raises that latency.
        Without this property, the driver logs a warning.
    interrupt-line:
      type: int
      max: 95
      description: The module's line on the interrupt controller.
    i2c-frequency:
      type: int
      enum: [100000, 400000]
      description: The bus frequency in Hz. A module with this property is an I2C controller.
    i2c-no-latency-request:
      type: boolean
      description: |
        The I2C driver makes no CPU latency request during a transfer, so it may lose data.
