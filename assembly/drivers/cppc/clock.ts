import { ContinuousClock } from "../../cpu_freq/continuous";
import { CppcCpu } from "./cpu";
import { CppcEntry } from "./register";

/** The rates of one domain: one for each perf value. */
export class CppcClock extends ContinuousClock {
  isAutonomous: bool = false;

  constructor(private readonly members: CppcCpu[]) {
    super();
  }

  roundDown(khz: u32): u32 {
    const cpu = this.members[0];
    const perf = cpu.perfReaching(khz);
    const reachedKhz = cpu.scale.khzOf(perf);
    return reachedKhz > khz && perf > cpu.slowest ? cpu.scale.khzOf(perf - 1) : reachedKhz;
  }

  roundUp(khz: u32): u32 {
    const cpu = this.members[0];
    return cpu.scale.khzOf(cpu.perfReaching(min(khz, cpu.highestKhz)));
  }

  takeAutonomousKhz(nowNs: u64): u32 {
    if (!this.isAutonomous) return 0;
    const leader = this.members[0];
    let speed: u32 = 0;
    for (let index = 0; index < this.members.length && leader.hasFastCounters; index++) {
      speed = max(speed, this.members[index].takeSpeed(nowNs));
    }
    if (speed > 0) return leader.scale.khzOfFine(i64(speed) * leader.highest);
    // The CPUs slept, or their counters are behind a mailbox, which a tick cannot wait for.
    return leader.scale.khzOf(u32(leader.at(CppcEntry.Maximum).wanted));
  }
}
