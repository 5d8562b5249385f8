// The optimiser must keep the meaning of whatever a user writes, also on paths that the trial does not take.

import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { needsProgram } from "../support/environment.js";
import { buildInProcess, make, sharedFolder } from "./support.js";

const folder = sharedFolder();

interface Code {
  readonly declarations: string;
  readonly members?: string;
  /** Conditions that hold. They can use `one`, whose value the optimiser cannot know. */
  readonly checks: readonly string[];
}

/** The policy runs its checks only after 100 ms, and then runs at 1200 MHz. */
const policyOf = ({ declarations, members = "", checks }: Code) => `
import { Policy, PState, Sample, Table, Traits } from "downclock/assembly";
${declarations}
export class Checks extends Policy {
  ${members}
  select(sample: Sample, table: Table): PState {
    if (sample.nowUs < 100_000) return table.fastest;
    const one = 1 + i32(sample.nowUs >> 40);
    ${checks.map((check) => `assert(${check}, ${JSON.stringify(check)});`).join("\n")}
    return table.at(1);
  }
}`;

const LANGUAGE: Code = {
  declarations: `
    let order = 0;
    function note(digit: i32, result: i32): i32 { order = order * 10 + digit; return result; }
    function orderOfUnusedSelect(): i32 { order = 0; select<i32>(note(1, 5), note(2, 6), note(3, 1)); return order; }
    function orderOfConstantSelect(): i32 { order = 0; return select<i32>(note(1, 0), note(2, 0), note(3, 1)) + order; }

    interface Shape { area(): i32; }
    class Square implements Shape { constructor(public side: i32) {} area(): i32 { return this.side * this.side; } }
    class Cube extends Square { area(): i32 { return 6 * super.area(); } }
    class Die extends Cube {}
    const SHAPES: Shape[] = [new Square(2), new Die(3)];

    function twice(value: i32): i32 { return 2 * value; }
    const STEPS: StaticArray<(value: i32) => i32> = [twice, (value: i32): i32 => value + 7];
    let step = twice;
    function withDefault(first: i32, second: i32 = first + 1): i32 { return first * second; }
    function applyNext(index: i32): i32 { step = STEPS[index]; return step(1); }

    function named(index: i32): i32 {
      let sum = 0;
      switch (index) { case 0: sum += 1; case 1: sum += 10; case 2: sum += 100; break; default: sum = -1; }
      return sum;
    }
    function lastOdd(count: i32): i32 {
      let found = 0, previous = 0;
      do { if (count % 2 === 0) continue; previous = found; found = count; } while (--count > 0);
      return 10 * previous + found;
    }

    class Widths { byte: i8 = -1; half: u16 = 0xffff; wide: i64 = -2; flag: bool = true; }
    const widths = new Widths();
    const COUNTS: StaticArray<u8> = [0, 0, 0];
    function count(index: i32): i32 { COUNTS[index] = 200; COUNTS[index] += 100; return COUNTS[index]; }
    class MyTraits extends Traits { intervalUs: u32 = 7; }
    const traits: Traits = new MyTraits();`,
  members: "private readonly ring: Int16Array = new Int16Array(4).fill(-3);",
  checks: [
    "orderOfUnusedSelect() === 123",
    "orderOfConstantSelect() === 123",
    "SHAPES[one].area() + SHAPES[one - 1].area() === 58",
    "SHAPES[one] instanceof Cube && !(SHAPES[one - 1] instanceof Cube)",
    "applyNext(one) === 8 && applyNext(one - 1) === 2",
    "withDefault(3) === 12 && withDefault(3, one) === 3",
    "named(one) === 110 && named(0) === 111 && named(9) === -1",
    "lastOdd(6) === 31",
    "widths.byte < 0 && widths.half + u16(one) === 0 && widths.wide >> 1 === -1 && widths.flag",
    "u64(-1) >>> 60 === 15 && i64(widths.byte) * one === -1",
    "count(one) === 44",
    "this.ring.copyWithin(0, one)[0] === -3",
    "traits.intervalUs === 7 && traits instanceof MyTraits",
  ],
};

const RAW_MEMORY: Code = {
  declarations: `
    @unmanaged class Words { first: u32; second: u32; }
    const ZEROS = memory.data(64);
    function wordOf(traits: Traits): u32 { return load<u32>(changetype<usize>(traits), offsetof<Traits>("intervalUs")); }
    function overwrite(traits: Traits, value: u32): u32 {
      store<u32>(changetype<usize>(traits), value, offsetof<Traits>("intervalUs"));
      return traits.intervalUs;
    }`,
  members: "private readonly spare: Traits = new Traits();",
  checks: [
    'load<u32>(changetype<usize>(table.fastest), offsetof<PState>("microvolts")) > 0',
    'changetype<Words>(changetype<usize>(table) + offsetof<Table>("capacity")).first === 1024',
    "overwrite(this.spare, 5) === 5 && wordOf(this.spare) === 5",
    "load<u64>(ZEROS + 56 * one) === 0",
  ],
};

/** The bucket of each key depends on its address. */
const KEYED_BY_OBJECT: Code = {
  declarations: `
    class Key {}
    const key = new Key();
    const KEYS = new Set<Key>().add(key);`,
  checks: ["KEYS.has(key)"],
};

describe.each([
  ["the language's features", "language", LANGUAGE, true],
  ["raw access to the firmware's objects", "raw", RAW_MEMORY, false],
  ["objects as the keys of a set", "keyed", KEYED_BY_OBJECT, false],
])("a policy with %s", (_title, name, code, canMoveHeap) => {
  const policy = `${folder}/${name}.ts`;
  writeFileSync(policy, policyOf(code));

  test("does in an image what it does from source", async () => {
    const image = `${folder}/${name}.wasm`;
    await buildInProcess("generic", { policy, duration: "50ms", output: image });
    const options = { duration: "200ms", policy };
    const expected = (await createSimulation("generic", options)).run();
    expect(expected).toMatchObject({ violations: [], domains: [{ finalHz: 1200e6 }] });
    expect((await createSimulation("generic", { ...options, image })).run()).toEqual(expected);
  });

  test("does the same in C, and boots in advance only if its objects can move", async (context) => {
    for (const program of ["make", "cc"]) needsProgram(context, program);
    const output = `${folder}/${name}`;
    const { entries } = await buildInProcess("generic", { policy, duration: "200ms", target: "policy-only", output });
    expect(entries.find((entry) => entry.name === "boot").worstInstructions < 10).toBe(canMoveHeap);
    expect(make(output, "check", "HOST_CFLAGS=-Werror")).toMatchObject({ status: 0 });
  });
});
