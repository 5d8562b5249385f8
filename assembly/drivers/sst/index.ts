import { Drivers, Errno, HotplugDriver, registerSoc } from "../../driver";
import { CppcConfig } from "../cppc/records";
import { CppcSoc } from "../cppc/soc";
import { SstHotplugDriver } from "./cores";
import { die, probeSst } from "./probe";

/** A CPPC machine with Speed Select, and with its own way to power a core down. */
class SstSoc extends CppcSoc {
  probe(config: CppcConfig, drivers: Drivers): Errno {
    const error = probeSst(config.cpus.length);
    return error ? error : super.probe(config, drivers);
  }

  /** The boot loader may have chosen a level. */
  lateInit(_config: CppcConfig): Errno {
    die().profiles.applyLevel();
    return Errno.OK;
  }

  protected createHotplugDriver(_config: CppcConfig): HotplugDriver {
    return new SstHotplugDriver();
  }
}

registerSoc<CppcConfig>(new SstSoc());
