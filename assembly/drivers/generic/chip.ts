import { Errno, logError, Register } from "../../driver";
import { GenericConfig } from "./records";

const DOMAINS = new Register(0x1000_0000);
const CPUS = new Register(0x1000_0004);

/** The values of `variant` in the boot table. @abi */
export enum Variant {
  FixedTimer = 0,
  TimerFollowsCpu = 1,
}

export function domainBase(domain: i32): u64 {
  return 0x2000_0000 + 0x100 * u64(domain);
}

/** Returns the first domain on the regulator that supplies `domain`. That domain has the regulator's registers. */
export function regulatorDomainOf(domain: i32): i32 {
  return domain === 0 ? 0 : i32(new Register(domainBase(domain) + 0x54).read()); // VDD_DOMAIN
}

export function cpuBase(cpu: i32): u64 {
  return 0x3000_0000 + 0x100 * u64(cpu);
}

/**
 * Returns EINVAL if the table's CPU or domain count differs from the chip's, as register blocks may then be missing.
 */
export function checkChip(config: GenericConfig): Errno {
  const domains = DOMAINS.read();
  const cpus = CPUS.read();
  if (domains === u32(config.domainCount) && cpus === u32(config.cpuCount)) return Errno.OK;
  logError("generic: the board's table is not for this chip, which has %u CPUs in %u domains", cpus, domains);
  return Errno.EINVAL;
}
