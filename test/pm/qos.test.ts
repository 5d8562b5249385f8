import { describe, expect, test } from "vitest";
import { Errno } from "../../host/firmware/abi.js";
import { MS } from "../support/machine.js";
import {
  BUS_THROUGHPUT,
  CPU_LATENCY,
  DEFAULT,
  EBUSY,
  EINVAL,
  ENODEV,
  ENOMEM,
  NETWORK_LATENCY,
  NETWORK_THROUGHPUT,
  NO_LIMIT,
  omapBoard,
  RESPONSE_FREQUENCY,
} from "./fixtures/board.js";
import { OFF, ON, RET } from "./fixtures/omap3.js";

const CLASS_DEFAULT = 2_000_000_000;

describe("requests", () => {
  test.each([
    ["CPU latency aggregates to the minimum", CPU_LATENCY, [CLASS_DEFAULT, 100, 200, 300]],
    ["network latency aggregates to the minimum", NETWORK_LATENCY, [CLASS_DEFAULT, 100, 200, 300]],
    ["network throughput aggregates to the maximum", NETWORK_THROUGHPUT, [0, 300, 300, 300]],
    ["response frequency aggregates to the maximum", RESPONSE_FREQUENCY, [0, 300, 300, 300]],
    ["bus throughput aggregates to the sum", BUS_THROUGHPUT, [0, 400, 500, 300]],
  ])("%s", (_, target, [byDefault, ofBoth, updated, ofOne]) => {
    const { add, update, remove, value } = omapBoard();
    expect(value(target)).toBe(byDefault);
    const [low, high] = [add(target, 100), add(target, 300)];
    expect(value(target)).toBe(ofBoth);
    update(low, 200);
    expect(value(target)).toBe(updated);
    update(low, DEFAULT);
    expect(value(target)).toBe(ofOne);
    remove(high);
    expect(value(target)).toBe(byDefault);
  });

  test("a sum saturates at the largest value, and does not wrap", () => {
    const { add, value } = omapBoard();
    add(BUS_THROUGHPUT, NO_LIMIT);
    add(BUS_THROUGHPUT, NO_LIMIT);
    expect(value(BUS_THROUGHPUT)).toBe(NO_LIMIT);
  });

  test("a bad target, value or handle is EINVAL and changes nothing", () => {
    const { add, update, remove, value } = omapBoard();
    const handle = add(CPU_LATENCY, 50);
    expect([add([0, 4], 1), add([9, 0], 1), add(CPU_LATENCY, -2), update(handle, -2)]).toEqual(Array(4).fill(EINVAL));
    for (const bad of [-1, handle + 1, handle + 64]) expect([update(bad, 1), remove(bad)]).toEqual([EINVAL, EINVAL]);
    expect(value(CPU_LATENCY)).toBe(50);
    expect(add(CPU_LATENCY, 60)).toBe(handle + 1);
    expect([remove(handle), remove(handle)]).toEqual([0, EINVAL]);
  });

  test("a full pool gives ENOMEM and changes nothing", () => {
    const { machine, add, remove, value, device, programmed } = omapBoard();
    const handles = Array.from({ length: 64 }, () => add(device("dss"), 50));
    expect(handles).toEqual([...handles.keys()]);
    const memory = () => Buffer.from(new Uint8Array(machine.firmware.entries.memory.buffer));
    const before = memory();
    expect(add(device("dss"), 0)).toBe(ENOMEM);
    expect(memory().equals(before)).toBe(true);
    expect([value(device("dss")), programmed("dss")]).toEqual([50, RET]);
    remove(40);
    expect(add(device("dss"), 0)).toBe(40);
    expect(programmed("dss")).toBe(ON);
  });
});

describe("a timeout", () => {
  function timed() {
    const board = omapBoard();
    const handle = board.add(CPU_LATENCY, DEFAULT);
    board.update(handle, 10, 5000);
    const after = (ms: number) => {
      board.wait(ms * MS);
      return board.value(CPU_LATENCY);
    };
    return { ...board, handle, after };
  }

  test("returns the request to the default on time, and keeps the handle valid", () => {
    const { handle, update, after } = timed();
    expect([after(4.9), after(0.3)]).toEqual([10, CLASS_DEFAULT]);
    expect(update(handle, 20)).toBe(0);
    expect(after(100)).toBe(20);
  });

  test("is armed even when the value is unchanged", () => {
    const { add, update, value, wait } = omapBoard();
    update(add(NETWORK_THROUGHPUT, 10), 10, 5000);
    expect(value(NETWORK_THROUGHPUT)).toBe(10);
    wait(10 * MS);
    expect(value(NETWORK_THROUGHPUT)).toBe(0);
  });

  test("is replaced by a later timeout", () => {
    const { handle, update, after } = timed();
    after(4);
    update(handle, 10, 5000);
    expect([after(4.9), after(0.3)]).toEqual([10, CLASS_DEFAULT]);
  });

  test("is cancelled by a plain update", () => {
    const { handle, update, after } = timed();
    update(handle, 10);
    expect(after(100)).toBe(10);
  });

  test("does not affect the next request that reuses the handle", () => {
    const { handle, add, remove, after } = timed();
    remove(handle);
    expect(add(CPU_LATENCY, 20)).toBe(handle);
    expect(after(100)).toBe(20);
  });

  test("on a device lets its domain go off again", () => {
    const { add, update, device, state, wait } = omapBoard();
    update(add(device("dss"), DEFAULT), 50, 5000);
    expect(state("dss")).toBe(RET);
    wait(10 * MS);
    expect(state("dss")).toBe(OFF);
  });
});

describe("removing a device", () => {
  test("ends its requests, stops its clocks and frees its domain", () => {
    const { call, id, add, enable, device, value, state, peek } = omapBoard({ board: "beagleboard-xm" });
    add(device("uart3"), 0);
    enable("uart3");
    call("omapPmSetMaxMpuWakeupLat", id("uart3"), 10);
    call("omapPmSetMaxSdmaLat", id("uart3"), 10);
    call("omapPmSetMinBusTput", id("uart3"), 1, 10);
    call("omapPmSetMinBusTput", id("uart3"), 2, 10);
    expect(call("omapDeviceRemove", id("uart3"))).toBe(0);
    expect([device("uart3"), CPU_LATENCY, BUS_THROUGHPUT].map(value)).toEqual([NO_LIMIT, CLASS_DEFAULT, 0]);
    expect([peek("CM_ICLKEN", "per"), state("per"), peek("PM_PWSTCTRL", "core") & 3]).toEqual([0, OFF, OFF]);
  });

  test("leaves a handle that can only be closed", () => {
    const { call, id, add, update, remove, enable, device } = omapBoard();
    const handle = add(device("dss"), 0);
    call("omapDeviceRemove", id("dss"));
    const errors = [update(handle, 1), add(device("dss"), 1), enable("dss"), call("omapDeviceRemove", id("dss"))];
    expect(errors).toEqual(Array(4).fill(ENODEV));
    expect(add(CPU_LATENCY, 1)).not.toBe(handle);
    expect(remove(handle)).toBe(0);
  });

  test("returns EBUSY while the kernel uses the device", () => {
    const { call, id } = omapBoard();
    expect(call("omapDeviceRemove", id("timer1"))).toBe(EBUSY);
  });
});

describe("the user handle", () => {
  const s32 = (value: number) => Buffer.from(Int32Array.of(value).buffer);

  function opened() {
    const board = omapBoard();
    const handle = board.call("qosOpen", 0);
    const write = (data: string | Buffer) => {
      const bytes = Buffer.from(data);
      new Uint8Array(board.machine.firmware.entries.memory.buffer).set(bytes.subarray(0, 16), board.call("qosBuffer"));
      return board.call("qosWrite", handle, bytes.length);
    };
    return { ...board, handle, write };
  }

  test("sets no constraint until written, and closing it removes the request", () => {
    const { handle, write, remove, value } = opened();
    expect(value(CPU_LATENCY)).toBe(CLASS_DEFAULT);
    write(s32(300));
    expect(value(CPU_LATENCY)).toBe(300);
    remove(handle);
    expect([write(s32(300)), value(CPU_LATENCY)]).toEqual([EINVAL, CLASS_DEFAULT]);
  });

  test.each([
    [s32(0), 0],
    [s32(-1), CLASS_DEFAULT],
    ["0x0000012c", 300],
    ["0x0000012c\n", 300],
    ["0X12C\0", 300],
    ["12c", 300],
    ["0", 0],
    ["-1\n", CLASS_DEFAULT],
    ["+0x0000000012c", 300],
    ["0x10", 0x3031_7830], // Four bytes are always binary.
  ])("reads %j as %i", (data, expected) => {
    const { write, value } = opened();
    write(s32(7));
    expect([write(data), value(CPU_LATENCY)]).toEqual([0, expected]);
  });

  test.each(["", "\n", "0x", "12g", "1 2", "-", "0".repeat(17)])("rejects %j, and keeps its value", (data) => {
    const { write, value } = opened();
    write(s32(7));
    expect([write(data), value(CPU_LATENCY)]).toEqual([EINVAL, 7]);
  });

  test.each(["-2", "-0x80000000", s32(-2), s32(EINVAL)])("accepts %j and ignores it, as Linux does", (data) => {
    const { write, value } = opened();
    write(s32(7));
    expect([write(data), value(CPU_LATENCY)]).toEqual([0, 7]);
  });

  test.each(["0x80000000", "0xffffffff", "0x123456789", "-0x80000001", "f".repeat(16)])(
    "returns ERANGE for %j",
    (data) => {
      const { write, value } = opened();
      write(s32(7));
      expect([write(data), value(CPU_LATENCY)]).toEqual([Errno.ERANGE, 7]);
    },
  );
});
