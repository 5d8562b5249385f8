import { cpuFreqDomain, Drivers, Errno, registerSoc, Soc } from "../../driver";
import { PicoPStateDriver } from "./pstate_driver";
import { PicoConfig } from "./records";
import { PicoThermalDriver } from "./thermal";
import { PicoTimer } from "./timer";
import { Uart } from "./uart";

/** The start-up code must have put clk_ref on the crystal, started the timer and clk_adc, and released PLL_SYS. */
class Pico extends Soc<PicoConfig> {
  earlyInit(_config: PicoConfig, drivers: Drivers): Errno {
    drivers.timer = new PicoTimer();
    return Errno.OK;
  }

  probe(config: PicoConfig, drivers: Drivers): Errno {
    drivers.cpufreq = new PicoPStateDriver(config.clockSettings);
    drivers.thermal = new PicoThermalDriver();
    return Errno.OK;
  }

  lateInit(config: PicoConfig): Errno {
    if (config.baudRate === 0) return Errno.OK;
    const uart = new Uart(config.baudRate);
    const error = uart.probe();
    return error ? error : cpuFreqDomain(0)!.notifiers.register(uart);
  }
}

registerSoc<PicoConfig>(new Pico());
