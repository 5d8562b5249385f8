import { Errno, logError } from "../../driver";
import { CorePower } from "./core_power";
import { CoreRegisters, coreRegisters } from "./cores";
import { Profiles } from "./profiles";
import { Bank, BitField, isKnownVersion } from "./tpmi";
import { Uncore } from "./uncore";

// A real chip lists these banks in a table of its own. The simulated chip has one die.
const SST = new Bank(0x6000_0000);
const UNCORE = new Bank(0x6000_1000);

const HAS_CP = new BitField(8, 8);
const HAS_PP = new BitField(9, 9);
const CP_OFFSET = new BitField(23, 16);
const PP_OFFSET = new BitField(31, 24);

class Die {
  constructor(
    readonly corePower: CorePower,
    readonly profiles: Profiles,
    readonly uncore: Uncore,
  ) {}
}

let probedDie: Die | null = null;

/** Call this only after `probeSst` has succeeded. */
export function die(): Die {
  return probedDie!;
}

/** Finds the banks from the offsets that the hardware reports, and reads the levels. Writes nothing. */
export function probeSst(cpus: i32): Errno {
  const header = SST.read(0);
  if (
    !isKnownVersion(header) ||
    !HAS_CP.extract(header) ||
    !HAS_PP.extract(header) ||
    !isKnownVersion(UNCORE.read(0))
  ) {
    logError("sst: the part needs CP, PP and an uncore, all of major version 0: %e", Errno.ENODEV);
    return Errno.ENODEV;
  }
  for (let cpu = 0; cpu < cpus; cpu++) coreRegisters.push(new CoreRegisters(cpu));
  const corePower = new CorePower(SST.at(CP_OFFSET.extract(header)), cpus);
  probedDie = new Die(corePower, new Profiles(SST.at(PP_OFFSET.extract(header))), new Uncore(UNCORE));
  return Errno.OK;
}
