/** The bits of PSCI's extended power state format. They include every bit of the original format. */
const POWER_STATE_BITS = 0x4fff_ffff;

/** False if a CPU_SUSPEND parameter sets a bit that both of PSCI's formats reserve. */
export function isValidPowerState(parameter: number): boolean {
  return (parameter & ~POWER_STATE_BITS) === 0;
}
