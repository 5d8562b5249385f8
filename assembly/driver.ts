// What a SoC's drivers import.

export { Metric, metric, publishMetric } from "./cpu_freq/custom_metrics";
export { DomainHandle, Phase, PStateDriver, Transition } from "./cpu_freq/driver";
export { PState, Table } from "./cpu_freq/pstate";
export { NO_TEMPERATURE } from "./cpu_freq/sample";
export { BACKSTOP_NS, NEVER, NS_PER_MS, NS_PER_SECOND, NS_PER_US, SystemClock } from "./kernel/clock";
export { DelayedWork, RETRY_NS } from "./kernel/delayed_work";
export { delayUs } from "./kernel/env";
export { Errno } from "./kernel/errno";
export { InterruptController, InterruptHandler, irqConnect } from "./kernel/interrupts";
export { irqLock, irqUnlock } from "./kernel/irq";
export { logError, logWarning } from "./kernel/log";
export { Field, Field8, Field16, Field64, Register, Register8, Register16, Register64 } from "./kernel/mmio";
export { Notifier } from "./kernel/notifier";
export { listAt, RecordList } from "./kernel/record_list";
export { onAlarm, Timer, uptimeNs } from "./kernel/timer";
export { createTunable, Tunable, Unit } from "./kernel/tunable";
export { Work } from "./kernel/workqueue";
export { IdleDriver } from "./pm/cpuidle";
export { HotplugDriver } from "./pm/hotplug";
export { ThermalDriver } from "./pm/thermal";
export { registerSoc } from "./soc/boot";
export * from "./soc/config";
export { DeviceDriver, DeviceInfo } from "./soc/device_driver";
export { Drivers } from "./soc/drivers";
export { Soc } from "./soc/soc";
