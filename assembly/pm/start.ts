import { governors } from "../cpu_freq/governor";
import { irqLock, irqUnlock } from "../kernel/irq";
import { Notifier } from "../kernel/notifier";
import { BoardRecord } from "../kernel/records";
import { uptimeNs } from "../kernel/timer";
import { IdleDriver, startCpuidle } from "./cpuidle";
import { Constraints } from "./qos";
import { cpuResponseFrequency } from "./qos_classes";

class ResponseWatcher extends Notifier<Constraints> {
  notify(changed: Constraints): void {
    irqLock();
    const nowNs = uptimeNs();
    for (let domain = 0; domain < governors.length; domain++)
      governors[domain].setResponseFrequency(changed.value, nowNs);
    irqUnlock();
  }
}

/** Starts the parts that every SoC has: cpuidle, and the notifiers that act on the QoS classes. */
export function startPowerManagement(board: BoardRecord, idleDriver: IdleDriver): void {
  startCpuidle(board, idleDriver);
  cpuResponseFrequency.notifiers.register(new ResponseWatcher());
}
