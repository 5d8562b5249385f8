import { DelayedWork, DomainHandle, Errno, PState, PStateDriver, RecordList } from "../../driver";
import { readSysKhz, setSysClock } from "./clocks";
import { ClockSetting } from "./records";
import { readMicrovolts, SETTLE_NS, waitForRegulation, writeMicrovolts } from "./regulator";

/** Raises the voltage before the clock, and lowers it afterwards. Tasks keep running while the voltage settles. */
export class PicoPStateDriver extends PStateDriver {
  private domain: DomainHandle | null = null;
  private target: PState | null = null;
  /** The voltage that the cores can rely on. After a failure, the register may ask for more. */
  private settledMicrovolts: u32 = readMicrovolts();
  private readonly settleWork: SettleWork = new SettleWork();

  /** `settings` has one entry for each p-state. */
  constructor(private readonly settings: RecordList<ClockSetting>) {
    super();
    this.settleWork.driver = this;
  }

  getKhz(_domainId: i32): i32 {
    const khz = i32(readSysKhz());
    return khz > 0 ? khz : Errno.ENODEV;
  }

  init(domain: DomainHandle): Errno {
    this.domain = domain;
    return domain.table.length === this.settings.length ? Errno.OK : Errno.EINVAL;
  }

  set(_domainId: i32, state: PState): Errno {
    if (state.microvolts <= this.settledMicrovolts) return this.changeClock(state);
    writeMicrovolts(state.microvolts);
    const error = waitForRegulation();
    if (error) return error;
    this.target = state;
    this.settleWork.submitAfter(SETTLE_NS);
    return Errno.EINPROGRESS;
  }

  onVoltageSettled(): void {
    const state = this.target!;
    this.settledMicrovolts = state.microvolts;
    this.domain!.complete(this.changeClock(state));
  }

  private changeClock(state: PState): Errno {
    const error = setSysClock(state.khz, this.settings.at(state.index));
    if (error) return error;
    if (readMicrovolts() > state.microvolts) writeMicrovolts(state.microvolts);
    this.settledMicrovolts = state.microvolts;
    return Errno.OK;
  }
}

class SettleWork extends DelayedWork {
  driver: PicoPStateDriver | null = null;

  run(): void {
    this.driver!.onVoltageSettled();
  }
}
