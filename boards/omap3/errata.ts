// Two of the chip's errata, as Linux's pm34xx.c and vc.c describe them. Each is modelled by its effect, so the model
// needs no knowledge of the firmware's workaround.

import type { FrequencyDomain } from "../../host/sim/frequency-domain.js";
import { OnChipLoad } from "../../host/sim/on-chip-load.js";
import { bit, type Cause, type Field, type Hardware, Violation } from "../../host/soc/index.js";
import type { Chip, Revision } from "./chips.js";
import type { PowerDomain } from "./domains/power-domain.js";
import { RULES } from "./rules.js";

/** The modules whose FIFO or sidetone memory i582 leaves in an undefined state. */
export const I582_MODULES = ["UART3", "UART4", "MCBSP2", "MCBSP3", "MCBSP2_SIDETONE", "MCBSP3_SIDETONE"];

/** Erratum i582: some of PER's memories are not reset if PER loses power and comes back while CORE stays on. */
export class ErratumI582 {
  /** True if CORE has stayed on throughout PER's latest loss of power. */
  private hasCoreStayedOn = false;

  constructor(
    private readonly per: PowerDomain,
    { hasErratumI582 }: Revision,
  ) {
    per.onContextLoss = () => {
      this.hasCoreStayedOn = hasErratumI582;
    };
  }

  /** Call this when CORE enters RET or OFF. */
  onCoreDown(): void {
    if (!this.per.state.hasLogic) this.hasCoreStayedOn = false;
  }

  /** Call this when an affected module is used. Its SYSCONFIG and SYSSTATUS still work, and need no check. */
  checkUse(module: string, use: { cause(): Cause }): void {
    if (!this.hasCoreStayedOn) return;
    const message = `${module} was not reset properly, because PER woke from OFF while CORE had stayed ON`;
    throw new Violation(RULES.erratumI582, message, use.cause());
  }
}

/**
 * Erratum i531: the voltage controller's bus, I2C4, draws power in every state if it uses repeated starts.
 * Assumed: that lasts from the first transfer with SREN set until SREN is cleared.
 */
export class ErratumI531 {
  /** SREN in PRM_VC_I2C_CFG. Linux has to clear it, so it is taken to be set at boot. */
  readonly repeatedStart: Field = bit(4, { reset: 1, onChange: () => this.load?.setWatts(0) });
  /** Created on demand, so that only the results of affected runs list it. */
  private load: OnChipLoad | undefined = undefined;

  constructor(
    private readonly hardware: Hardware,
    private readonly chip: Chip,
  ) {}

  /** Call this when the voltage controller sends a command to the PMIC. */
  onTransfer(): void {
    if (this.repeatedStart.value === 0) return;
    this.load ??= new OnChipLoad(this.hardware.domain(0) as FrequencyDomain, "i2c4 (erratum i531)", false);
    this.load.setWatts(this.chip.erratumI531Milliwatts / 1000);
  }
}
