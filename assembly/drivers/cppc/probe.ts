import { Errno, logError } from "../../driver";
import { CppcCpu } from "./cpu";
import { EnergyModel } from "./energy";
import { Mailbox } from "./mailbox";
import { CppcConfig } from "./records";
import { CppcEntry } from "./register";

export const cppcCpus: CppcCpu[] = [];
/** Indexed by CPU. Empty if all CPUs have the same efficiency class. */
export const energyModels: EnergyModel[] = [];

/** Reads every CPU's capabilities, and takes over from the platform at nominal perf. Timekeeping must be running. */
export function probeCppc(config: CppcConfig): Errno {
  const mailboxes: Mailbox[] = [];
  for (let index = 0; index < config.subspaces.length; index++) {
    const mailbox = new Mailbox(config.subspaces.at(index));
    const error = mailbox.channel.hasSignature() ? mailbox.fetch() : Errno.ENODEV;
    if (error) return fail("cppc: PCC subspace %u cannot be read: %e", config.subspaces.at(index).id, error);
    mailboxes.push(mailbox);
  }
  for (let index = 0; index < config.cpus.length; index++) {
    const record = config.cpus.at(index);
    const cpu = new CppcCpu(record, record.subspace < 0 ? null : mailboxes[record.subspace]);
    if (!cpu.highest || !cpu.nominal || !cpu.lowestNonlinear) {
      return fail("cppc: a capability of CPU %u is 0: %e", index, Errno.EINVAL);
    }
    cppcCpus.push(cpu);
  }

  // Enable must reach the platform before any request, and may have to go through a mailbox.
  for (let index = 0; index < cppcCpus.length; index++) cppcCpus[index].write(CppcEntry.Enable, 1);
  for (let index = 0; index < mailboxes.length; index++) {
    const error = mailboxes[index].flush();
    if (error) return fail("cppc: PCC subspace %u cannot be written: %e", config.subspaces.at(index).id, error);
  }
  for (let index = 0; index < cppcCpus.length; index++) {
    const cpu = cppcCpus[index];
    cpu.write(CppcEntry.Maximum, cpu.highest);
    cpu.write(CppcEntry.Desired, cpu.nominal);
  }
  buildEnergyModels();
  return Errno.OK;
}

function buildEnergyModels(): void {
  let largest: u32 = 0;
  let topRank: u32 = 0;
  for (let index = 0; index < cppcCpus.length; index++) {
    largest = max(largest, cppcCpus[index].highest);
    topRank = max(topRank, cppcCpus[index].record.efficiencyRank);
  }
  for (let index = 0; index < cppcCpus.length && topRank > 0; index++) {
    const cpu = cppcCpus[index];
    energyModels.push(new EnergyModel(cpu.record.efficiencyRank, cpu.lowest, cpu.highest, largest));
  }
}

function fail(format: string, index: u32, error: Errno): Errno {
  logError(format, index, error);
  return error;
}
