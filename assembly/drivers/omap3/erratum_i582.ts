// Erratum i582: if PER goes OFF and comes back while CORE stays on, the FIFOs of UART3 and UART4 and the sidetone
// memories of McBSP2 and McBSP3 are not reset. So PER waits in RET, and goes OFF only in a WFI that takes CORE down too.

import { Notifier, Register } from "../../driver";
import { activityNotifiers, PowerDomain, PowerState } from "../../omap/powerdomain";
import { powerDomains } from "../../omap/prcm";
import { CStateRecord, OmapConfig } from "../../omap/records";
import { Chip } from "./chip";

const VERSION = new Register(0x4830_a204).field(31, 28); // CONTROL_IDCODE
const VERSION_3630_ES1_2: u32 = 2;
/** In PM_WKDEP_PER. */
const EN_WKUP: u32 = 1 << 4;

export function hasErratumI582(chip: Chip): bool {
  return chip === Chip.Omap3430 || VERSION.read() < VERSION_3630_ES1_2;
}

export class I582Workaround extends Notifier<PowerDomain> {
  /** The number of domains with a user. Any of them keeps CORE on. */
  private activeDomains: i32 = 0;
  private readonly per: PowerDomain;

  /** Call this before the power domains start. */
  constructor(private readonly omap: OmapConfig) {
    super();
    this.per = powerDomains[omap.per];
    this.per.defersOff = true;
    activityNotifiers.register(this);
  }

  /** Makes PER wake when the chip does, as Linux does. Call this after the clock domains have started. */
  start(): void {
    this.per.PM_WKDEP.setBits(EN_WKUP, true);
  }

  notify(changed: PowerDomain): void {
    if (!changed.isAlwaysOn) this.activeDomains += changed.users > 0 ? 1 : -1;
  }

  /** Call this before a WFI that stops the MPU's clocks. */
  prepareIdle(state: CStateRecord): void {
    const takesCoreDown = this.activeDomains === 0 && state.mpu !== PowerState.On && state.core !== PowerState.On;
    if (!takesCoreDown || state.per !== PowerState.Off) this.per.stayPoweredAtNextWfi();
    else if (this.per.isOffPending && this.areOtherDomainsAsleep()) this.per.turnOffAtNextWfi();
  }

  /** A domain can be awake without a user, for example because it wakes with the MPU. It then keeps CORE on too. */
  private areOtherDomainsAsleep(): bool {
    const omap = this.omap;
    for (let index = 0; index < powerDomains.length; index++) {
      const sleepsInWfi = index === omap.mpu || index === omap.neon || index === omap.core || index === omap.per;
      if (!sleepsInWfi && !powerDomains[index].isAlwaysOn && !powerDomains[index].isAsleep) return false;
    }
    return true;
  }
}
