import { NO_TEMPERATURE, Register, ThermalDriver } from "../../driver";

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
