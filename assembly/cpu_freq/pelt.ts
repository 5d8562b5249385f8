const UNITS_PER_SEGMENT: u32 = 1024;
const HALF_LIFE_SEGMENTS: u64 = 32;
/** 1024 × (1 + y + y² + …), as Linux's integer arithmetic computes it. */
const GEOMETRIC_SUM: u32 = 47_742;
const SATURATED_SUM: u64 = (u64(GEOMETRIC_SUM - UNITS_PER_SEGMENT) << 10) - GEOMETRIC_SUM;

/** y^k, where y^32 = 1/2, as floor((2^32 - 1) × 2^(-k/32)). */
const DECAY: StaticArray<u32> = [
  0xffffffff, 0xfa83b2da, 0xf5257d14, 0xefe4b99a, 0xeac0c6e6, 0xe5b906e6, 0xe0ccdeeb, 0xdbfbb796, 0xd744fcc9,
  0xd2a81d91, 0xce248c14, 0xc9b9bd85, 0xc5672a10, 0xc12c4cc9, 0xbd08a39e, 0xb8fbaf46, 0xb504f333, 0xb123f581,
  0xad583ee9, 0xa9a15ab4, 0xa5fed6a9, 0xa2704302, 0x9ef5325f, 0x9b8d39b9, 0x9837f050, 0x94f4efa8, 0x91c3d373,
  0x8ea4398a, 0x8b95c1e3, 0x88980e80, 0x85aac367, 0x82cd8698,
];

function decay(value: u64, segments: u64): u64 {
  if (segments > 63 * HALF_LIFE_SEGMENTS) return 0;
  return ((value >> (segments / HALF_LIFE_SEGMENTS)) * unchecked(DECAY[i32(segments % HALF_LIFE_SEGMENTS)])) >> 32;
}

/**
 * Linux's per-entity load tracking (PELT): an average of running time that decays with a half-life of 33.55 ms.
 * Time is in units of 1024 ns, and a segment is 1024 units.
 */
export class Pelt {
  private sum: u64 = 0;
  /** The units that have elapsed in the current segment. */
  private part: u32 = 0;

  /** 0 to 1024. */
  get utilization(): u32 {
    return u32(this.sum / (GEOMETRIC_SUM - UNITS_PER_SEGMENT + this.part));
  }

  /** True if the CPU has been busy for so long that its real demand is unknown. */
  get isSaturated(): bool {
    return this.sum >= SATURATED_SUM;
  }

  reset(): void {
    this.sum = 0;
    this.part = 0;
  }

  add(units: u64, wasRunning: bool): void {
    const segments = (units + this.part) / UNITS_PER_SEGMENT;
    const rest = u32((units + this.part) % UNITS_PER_SEGMENT);
    let weighted = units;
    if (segments > 0) {
      const head = decay(UNITS_PER_SEGMENT - this.part, segments);
      const whole = GEOMETRIC_SUM - decay(GEOMETRIC_SUM, segments) - UNITS_PER_SEGMENT;
      weighted = head + whole + rest;
      this.sum = decay(this.sum, segments);
    }
    this.part = rest;
    if (wasRunning) this.sum += weighted << 10;
  }
}
