import { Policy, Probe, PState, probe, Sample, Table, Tunable, tunable } from "../../index";

const GOLDEN_RATIO: u32 = 0x9e37_79b9;

/** Adds noise to timing measurements. Zephyr warns that this is a weak defence, and a known seed defeats it. */
export class TimingNoise extends Policy {
  private seed: Tunable = tunable({ name: "seed", summary: "the random seed", initial: 1 });
  private random: Probe = probe("random");
  private counter: u32 = 0;

  constructor() {
    super({
      summary: "Zephyr's timing-noise policy: picks a random p-state, whatever the load",
      reachesFastest: false,
      reachesSlowest: false,
    });
  }

  start(_sample: Sample, table: Table): void {
    this.counter = scramble(table.domain);
  }

  select(_sample: Sample, table: Table): PState {
    const random = scramble(this.seed.value + this.counter);
    this.counter += GOLDEN_RATIO;
    this.random.value = random;
    return table.at(i32((u64(random) * table.length) >> 32));
  }
}

/** A bijective hash in which each input bit affects every output bit. */
function scramble(value: u32): u32 {
  value = (value ^ (value >> 16)) * 0x85eb_ca6b;
  value = (value ^ (value >> 13)) * 0xc2b2_ae35;
  return value ^ (value >> 16);
}
