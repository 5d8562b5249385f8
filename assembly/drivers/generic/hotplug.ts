import { Errno, Field, HotplugDriver, Register } from "../../driver";
import { cpuBase } from "./chip";

export class GenericHotplugDriver extends HotplugDriver {
  private readonly ON: Field[] = [];

  constructor(cpus: i32) {
    super();
    for (let cpu = 0; cpu < cpus; cpu++) this.ON.push(new Register(cpuBase(cpu) + 0x8).bit(0)); // POWER
  }

  powerDown(cpu: i32): void {
    this.ON[cpu].writeAlone(0);
  }

  powerUp(cpu: i32): Errno {
    this.ON[cpu].writeAlone(1);
    return this.ON[cpu].read() ? Errno.OK : Errno.EIO;
  }
}
