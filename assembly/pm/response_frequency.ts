import { governors } from "../cpu_freq/governor";
import { irqLock, irqUnlock } from "../kernel/irq";
import { Notifier } from "../kernel/notifier";
import { uptimeNs } from "../kernel/timer";
import { Constraints } from "./qos";
import { cpuResponseFrequency } from "./qos_classes";

class ResponseFrequencyNotifier extends Notifier<Constraints> {
  notify(changed: Constraints): void {
    irqLock();
    const nowNs = uptimeNs();
    for (let domain = 0; domain < governors.length; domain++)
      governors[domain].setResponseFrequency(changed.value, nowNs);
    irqUnlock();
  }
}

/** From now on, the policies see each change of the QoS class for the CPU's response frequency. */
export function startResponseFrequency(): void {
  cpuResponseFrequency.notifiers.register(new ResponseFrequencyNotifier());
}
