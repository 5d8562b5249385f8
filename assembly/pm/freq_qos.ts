// Frequency QoS, as Linux's freq_qos. Each frequency domain has a list of floors and a list of ceilings, in kHz.

import { Domain } from "../cpu_freq/domain";
import { LimitSource } from "../cpu_freq/limits";
import { cpus, domains } from "../cpu_freq/subsystem";
import { irqLock, irqUnlock } from "../kernel/irq";
import { Notifier } from "../kernel/notifier";
import { Aggregate, Constraints, constraintsOf, Owner, QosTargetKind, Request } from "./qos";

/** In place of a CPU or a domain, this selects the target whose requests apply to every domain. */
export const ALL_CPUS: i32 = -1;

/**
 * The floor of the CPU's frequency domain, in kHz. The highest request counts. Null if there is no such CPU.
 * @part freq-qos
 */
export function minFrequency(cpu: i32 = ALL_CPUS): Constraints | null {
  return constraintsOfCpu(QosTargetKind.MinFrequency, cpu);
}

/**
 * The ceiling of the CPU's frequency domain, in kHz. The lowest request counts, and it wins over any floor.
 * @part freq-qos
 */
export function maxFrequency(cpu: i32 = ALL_CPUS): Constraints | null {
  return constraintsOfCpu(QosTargetKind.MaxFrequency, cpu);
}

function constraintsOfCpu(kind: QosTargetKind, cpu: i32): Constraints | null {
  if (cpu === ALL_CPUS) return constraintsOf(kind, ALL_CPUS);
  return u32(cpu) < u32(cpus.length) ? constraintsOf(kind, cpus[cpu].domain.id) : null;
}

/** Passes a domain's floor and ceiling to `cpu_freq`. */
class LimitNotifier extends Notifier<Constraints> {
  constructor(
    private readonly domain: Domain,
    private readonly floors: Constraints,
    private readonly ceilings: Constraints,
  ) {
    super(i32.MAX_VALUE); // A driver's notifier then finds the domain's limits up to date.
  }

  notify(_changed: Constraints): void {
    irqLock();
    this.domain.setLimits(LimitSource.FreqQos, this.floors.value, this.ceilings.value);
    irqUnlock();
  }
}

/** Keeps a request in one domain's list at the value that is requested for all domains. */
class AllDomainsNotifier extends Notifier<Constraints> {
  private readonly request: Request = new Request(Owner.AllDomains, 0);

  constructor(private readonly domainList: Constraints) {
    super(i32.MAX_VALUE);
  }

  notify(changed: Constraints): void {
    // An interrupt handler may change the value before this call has copied it.
    let copied: i32;
    do {
      copied = changed.value;
      this.request.set(this.domainList, copied);
    } while (copied !== changed.value);
  }
}

function createFloors(index: i32): Constraints {
  return new Constraints(QosTargetKind.MinFrequency, index, Aggregate.Max, 0);
}

function createCeilings(index: i32): Constraints {
  return new Constraints(QosTargetKind.MaxFrequency, index, Aggregate.Min, i32.MAX_VALUE);
}

/** `cpu_freq` must have started. */
export function startFreqQos(): void {
  const commonFloors = createFloors(ALL_CPUS);
  const commonCeilings = createCeilings(ALL_CPUS);
  for (let id = 0; id < domains.length; id++) {
    const floors = createFloors(id);
    const ceilings = createCeilings(id);
    floors.notifiers.register(new LimitNotifier(domains[id], floors, ceilings));
    ceilings.notifiers.register(new LimitNotifier(domains[id], floors, ceilings));
    commonFloors.notifiers.register(new AllDomainsNotifier(floors));
    commonCeilings.notifiers.register(new AllDomainsNotifier(ceilings));
  }
}
