import { type CppcDescription, type CppcRegister, ENTRIES } from "../../../boards/cppc/description.js";
import type { Fields } from "../records.js";

const REGISTER = {
  name: "CppcRegisterRecord",
  fields: { address: "u64", space: "i32", accessBits: "u32", offset: "u32", width: "u32", constant: "u32" },
} as const;

export const CPPC_CPU = {
  name: "CppcCpuRecord",
  fields: {
    subspace: "i32",
    isSwAll: "u32",
    efficiencyRank: "u32",
    registers: REGISTER,
    idleEntries: { name: "IdleEntryRecord", fields: { value: "u32" } },
  },
} as const;

export const SUBSPACE = {
  name: "PccRecord",
  fields: {
    base: "u64",
    id: "u32",
    preserveMask: "u32",
    writeMask: "u32",
    latencyUs: "u32",
    commandsPerMinute: "u32",
    turnaroundUs: "u32",
    doorbell: REGISTER,
  },
} as const;

// The values of the firmware's `Space` enum.
const [ABSENT, CONSTANT, MEMORY, MAILBOX] = [0, 1, 2, 3];

/** The record omits a register's contents: the firmware has to read the register. */
function registerRecord(register: CppcRegister | undefined, constant = 0): Fields<typeof REGISTER> {
  if (!register)
    return { address: 0, space: constant ? CONSTANT : ABSENT, accessBits: 0, offset: 0, width: 0, constant };
  const { address, accessBits, offset, width, subspace } = register;
  return { address, space: subspace ? MAILBOX : MEMORY, accessBits, offset, width, constant: 0 };
}

/** CPPC's part of the board's table. */
export function cppcRecords({ cpus, subspaces }: CppcDescription = { cpus: [], subspaces: [] }): {
  cppcCpus: Fields<typeof CPPC_CPU>[];
  subspaces: Fields<typeof SUBSPACE>[];
} {
  const classes = [...new Set(cpus.map((cpu) => cpu.efficiencyClass))].sort((one, other) => one - other);
  return {
    cppcCpus: cpus.map(({ subspace, coordination, efficiencyClass, registers, values, idleEntries }) => ({
      subspace: subspace ? subspaces.indexOf(subspace) : -1,
      isSwAll: Number(coordination === "sw-all"),
      efficiencyRank: classes.indexOf(efficiencyClass),
      registers: ENTRIES.map((name) => registerRecord(registers[name], values[name])),
      idleEntries: idleEntries.map((value) => ({ value })),
    })),
    subspaces: subspaces.map((subspace) => ({ ...subspace, doorbell: [registerRecord(subspace.doorbell)] })),
  };
}
