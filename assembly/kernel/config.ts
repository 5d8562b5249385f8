// Optional subsystems, selected at compile time as Kconfig selects Zephyr's. The prebuilt images have them all.
// `downclock build` compiles with its own version of this file, which turns off what the image does not need.

/** CPU hotplug, its governor and bursts. */
export const CONFIG_HOTPLUG: bool = true;
/** The pool of QoS requests for callers outside the firmware. */
export const CONFIG_QOS_HANDLES: bool = true;
/** Linux's cpufreq stats. */
export const CONFIG_CPU_FREQ_STATS: bool = true;
/** The prediction of idle time. A CPU with only one idle state does not need it. */
export const CONFIG_IDLE_PREDICTION: bool = true;
/** The calls through which Linux's scheduler reports utilization. A built image runs under Zephyr. */
export const CONFIG_LINUX: bool = true;
/** Support for policies with Cadence.Deferrable. */
export const CONFIG_DEFERRABLE: bool = true;
/** Custom metrics, which a policy or a driver declares. */
export const CONFIG_METRICS: bool = true;
/** Requests for a floor or a ceiling on the frequency. */
export const CONFIG_FREQ_QOS: bool = true;
/** Latency requests on the parts outside the SoC. */
export const CONFIG_DEVICE_QOS: bool = true;
/** Named operating points. A SoC that has a platform of its own for them always has them, but without the names. */
export const CONFIG_OPERATING_POINTS: bool = true;
/** Notifiers for callers outside the firmware. */
export const CONFIG_NOTIFIERS: bool = true;
/** The idle, task and timer calls of a policy that is built alone. */
export const CONFIG_POLICY_EVENTS: bool = true;
