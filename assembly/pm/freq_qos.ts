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

/** The requests for all domains. A request in each domain's own list holds a copy of their value. */
class AllDomainsConstraints extends Constraints {
  private readonly domainLists: Constraints[] = [];
  private readonly copies: Request[] = [];

  constructor(kind: QosTargetKind, aggregate: Aggregate, defaultValue: i32) {
    super(kind, ALL_CPUS, aggregate, defaultValue);
  }

  addDomain(list: Constraints): void {
    this.domainLists.push(list);
    this.copies.push(new Request(Owner.AllDomains, 0));
  }

  protected notifyChange(): void {
    for (let id = 0; id < this.domainLists.length; id++) this.domainLists[id].copyFrom(this, this.copies[id]);
    super.notifyChange();
  }
}

/** `cpu_freq` must have started. */
export function startFreqQos(): void {
  const commonFloors = new AllDomainsConstraints(QosTargetKind.MinFrequency, Aggregate.Max, 0);
  const commonCeilings = new AllDomainsConstraints(QosTargetKind.MaxFrequency, Aggregate.Min, i32.MAX_VALUE);
  for (let id = 0; id < domains.length; id++) {
    const floors = new Constraints(QosTargetKind.MinFrequency, id, Aggregate.Max, 0);
    const ceilings = new Constraints(QosTargetKind.MaxFrequency, id, Aggregate.Min, i32.MAX_VALUE);
    floors.notifiers.register(new LimitNotifier(domains[id], floors, ceilings));
    ceilings.notifiers.register(new LimitNotifier(domains[id], floors, ceilings));
    commonFloors.addDomain(floors);
    commonCeilings.addDomain(ceilings);
  }
}
