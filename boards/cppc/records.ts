import { type Board, defineBootRecord, type Fields } from "../../host/soc/index.js";
import { Space } from "./abi.js";
import { type CppcDescription, type CppcRegister, ENTRIES } from "./description.js";

const REGISTER = {
  name: "CppcRegisterRecord",
  fields: { address: "u64", space: "i32", accessBits: "u32", offset: "u32", width: "u32", constant: "u32" },
} as const;

const CPPC_CPU = {
  name: "CppcCpuRecord",
  fields: {
    subspace: "i32",
    isSwAll: "u32",
    efficiencyRank: "u32",
    registers: REGISTER,
    idleEntries: { name: "IdleEntryRecord", fields: { value: "u32" } },
  },
} as const;

const SUBSPACE = {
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

const CONFIG = { name: "CppcConfig", fields: { cpus: CPPC_CPU, subspaces: SUBSPACE } } as const;

/** The record omits a register's contents: the firmware has to read the register. */
function registerRecord(register: CppcRegister | undefined, constant?: number): Fields<typeof REGISTER> {
  if (!register)
    return {
      address: 0,
      space: constant === undefined ? Space.Absent : Space.Constant,
      accessBits: 0,
      offset: 0,
      width: 0,
      constant: constant ?? 0,
    };
  const { address, accessBits, offset, width, subspace } = register;
  return { address, space: subspace ? Space.Mailbox : Space.Memory, accessBits, offset, width, constant: 0 };
}

function valuesOf({ config: { cpus, subspaces } }: Board<CppcDescription>): Fields<typeof CONFIG> {
  const classes = [...new Set(cpus.map((cpu) => cpu.efficiencyClass))].sort((a, b) => a - b);
  return {
    cpus: cpus.map(({ subspace, coordination, efficiencyClass, registers, values, idleEntries }) => ({
      subspace: subspace ? subspaces.indexOf(subspace) : -1,
      isSwAll: Number(coordination === "sw-all"),
      efficiencyRank: classes.indexOf(efficiencyClass),
      registers: ENTRIES.map((name) => registerRecord(registers[name], values[name])),
      idleEntries: idleEntries.map((value) => ({ value })),
    })),
    subspaces: subspaces.map((subspace) => ({ ...subspace, doorbell: [registerRecord(subspace.doorbell)] })),
  };
}

export const BOOT_RECORD = defineBootRecord({ schema: CONFIG, classFile: "drivers/cppc/records.ts", values: valuesOf });
