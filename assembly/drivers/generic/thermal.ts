import { NO_TEMPERATURE } from "../../cpu_freq/sample";
import { Register } from "../../kernel/mmio";
import { ThermalDriver } from "../../pm/thermal";

const VALID = new Register(0x1000_3000).bit(0); // SENSOR_STATUS
const TEMPERATURE = new Register(0x1000_3004);
const SHUTDOWN = new Register(0x1000_3008).bit(0);

export class GenericThermalDriver extends ThermalDriver {
  read(): i32 {
    return VALID.read() ? i32(TEMPERATURE.read()) : NO_TEMPERATURE;
  }

  shutDown(): void {
    SHUTDOWN.writeAlone(1);
  }
}
