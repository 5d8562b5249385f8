import { TunableSource } from "../cpu_freq/common_tunables";
import { Errno } from "../kernel/errno";
import { InterruptController } from "../kernel/interrupts";
import { Tunable } from "../kernel/tunable";
import { Drivers } from "./drivers";

/**
 * The firmware's side of one kind of SoC. Its folder's index.ts passes an instance to `registerSoc`.
 * `Config` is the class generated from the SoC's record in the boot table.
 *
 * The framework calls the three boot methods in the order below, on CPU 0, and stops at the first error.
 * CPU 0 takes the timer's interrupt, and so it never goes offline.
 * Tools also load an image that has no hardware under it, so the constructor must not touch a register.
 */
export abstract class Soc<Config> extends TunableSource {
  /** Runs before timekeeping starts. Checks the chip, and sets `drivers.timer` and `drivers.interrupts`. */
  abstract earlyInit(config: Config, drivers: Drivers): Errno;

  /** Runs once timekeeping works. Probes the other devices, and sets the rest of `drivers`. */
  abstract probe(config: Config, drivers: Drivers): Errno;

  /** Runs after every subsystem has started, and before any queued work. */
  lateInit(_config: Config): Errno {
    return Errno.OK;
  }

  /** For a SoC that needs a controller only once users' devices have lines. Called before their probes. @internal */
  createDeviceInterruptController(): InterruptController | null {
    return null;
  }

  createTunables(): Tunable[] {
    return [];
  }
}
