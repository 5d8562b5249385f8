// Addresses and sequences are written out here, not imported, so that the model is not checked against itself.

import type { Omap3Model } from "../../boards/omap3/model.js";
import type { Platform } from "../../host/sim/platform.js";
import { field, register } from "../../host/soc/index.js";
import { bareModel } from "../support/machine.js";

export const R = {
  CLKEN: 0x4800_4904,
  IDLEST: 0x4800_4924,
  AUTOIDLE: 0x4800_4934,
  CLKSEL1: 0x4800_4940,
  CLKSEL2: 0x4800_4944,
  IRQSTATUS: 0x4830_6818,
  PRM_CLKSEL: 0x4830_6d40,
  CLKSRC_CTRL: 0x4830_7270,
  SMPS_SA: 0x4830_7220,
  VOL_RA: 0x4830_7224,
  CMD_VAL: 0x4830_722c,
  CMD_VAL_1: 0x4830_7230,
  CH_CONF: 0x4830_7234,
  I2C_CFG: 0x4830_7238,
  VOLTCTRL: 0x4830_7260,
  VP2_CONFIG: 0x4830_72d0,
  VP2_VLIMITTO: 0x4830_72dc,
  VP2_VOLTAGE: 0x4830_72e0,
  CLKEN_PLL: 0x4800_4d00,
  CLKSEL1_PLL: 0x4800_4d40,
  VP_CONFIG: 0x4830_72b0,
  VLIMITTO: 0x4830_72bc,
  VP_VOLTAGE: 0x4830_72c0,
  VP_STATUS: 0x4830_72c4,
  ABB_CTRL: 0x4830_72f0,
  ABB_SETUP: 0x4830_72f4,
  FCLKEN_WKUP: 0x4800_4c00,
  ICLKEN_WKUP: 0x4800_4c10,
  IDLEST_WKUP: 0x4800_4c20,
  CLKSEL_WKUP: 0x4800_4c40,
  COUNTER: 0x4832_0010,
  TISR: 0x4831_8018,
  TIER: 0x4831_801c,
  TWER: 0x4831_8020,
  TCLR: 0x4831_8024,
  TCRR: 0x4831_8028,
  TLDR: 0x4831_802c,
  TTGR: 0x4831_8030,
  TMAR: 0x4831_8038,
  SIR_IRQ: 0x4820_0040,
  CONTROL: 0x4820_0048,
  MIR1: 0x4820_00a4,
  MIR_CLEAR1: 0x4820_00a8,
  MIR_SET1: 0x4820_00ac,
  PENDING1: 0x4820_00b8,
};

const PRM_BLOCKS = {
  iva2: 0x60,
  mpu: 0x69,
  core: 0x6a,
  sgx: 0x6b,
  wkup: 0x6c,
  dss: 0x6e,
  cam: 0x6f,
  per: 0x70,
  neon: 0x73,
  usbhost: 0x74,
};
const PRM_OFFSETS = {
  WKEN: 0xa0,
  MPUGRPSEL: 0xa4,
  WKST: 0xb0,
  WKDEP: 0xc8,
  PWSTCTRL: 0xe0,
  PWSTST: 0xe4,
  PREPWSTST: 0xe8,
};
const CM_OFFSETS = {
  FCLKEN: 0x00,
  CLKEN_PLL: 0x04,
  ICLKEN: 0x10,
  IDLEST: 0x20,
  IDLEST_PLL: 0x24,
  AUTOIDLE: 0x30,
  CLKSEL: 0x40,
  SLEEPDEP: 0x44,
  CLKSTCTRL: 0x48,
  CLKSTST: 0x4c,
};

export type Domain = keyof typeof PRM_BLOCKS;

export const prm = (domain: Domain, name: keyof typeof PRM_OFFSETS) =>
  0x4830_0000 + (PRM_BLOCKS[domain] << 8) + PRM_OFFSETS[name];
export const cm = (domain: Domain, name: keyof typeof CM_OFFSETS) =>
  0x4800_0000 + ((PRM_BLOCKS[domain] - 0x20) << 8) + CM_OFFSETS[name];

export const [OFF, RET, INACTIVE, ON] = [0, 1, 2, 3];
export const [FORCE_SLEEP, FORCE_WAKE, AUTOMATIC] = [1, 2, 3];

export const I2C = {
  IE: 0x04,
  STAT: 0x08,
  BUF: 0x14,
  CNT: 0x18,
  DATA: 0x1c,
  SYSC: 0x20,
  CON: 0x24,
  PSC: 0x30,
  SCLL: 0x34,
  SCLH: 0x38,
  BUFSTAT: 0x40,
};
export const UART3 = 0x4902_0000;
export const I2C2 = 0x4807_2000;

export const TRANXDONE = 1 << 15;

export function omap3(board = "beagleboard", parts: { platform: Platform; model: Omap3Model } = bareModel(board)) {
  const { platform, model } = parts;
  const read = (address: number, bits = 32) => platform.bus.read(0, address, bits) >>> 0;
  const write = (address: number, value: number, bits = 32) => platform.bus.write(0, address, bits, value | 0);
  const wait = (us: number) => platform.clock.advance(Math.round(us * 1000));
  const cpu = platform.cpu(0);
  const freqsel = board === "beagleboard" ? 0x30 : 0;
  const steps = {
    platform,
    model,
    read,
    write,
    wait,
    bypass() {
      write(R.CLKEN, freqsel | 5);
      wait(1);
    },
    lock: () => write(R.CLKEN, freqsel | 7),
    relock(mhz: number) {
      steps.bypass();
      write(R.CLKSEL1, 0x20000c + (mhz << 8));
      steps.lock();
      wait(120);
    },
    setUpVp() {
      write(R.I2C_CFG, 0x8);
      write(R.SMPS_SA, 0x0012_0012);
      write(R.VOL_RA, 0x0001_0000);
      write(R.VLIMITTO, 0x4214_0a28);
    },
    force(vsel: number) {
      for (const bits of [0, 4, 0, 2]) write(R.VP_CONFIG, (vsel << 8) | 8 | bits);
    },
    setVoltage(vsel: number, settleUs = 200) {
      steps.setUpVp();
      write(R.IRQSTATUS, TRANXDONE);
      steps.force(vsel);
      wait(settleUs);
    },
    setBias(isForward: boolean, settleUs = 30) {
      write(R.ABB_SETUP, isForward ? 0x3105 : 0x3101);
      write(R.ABB_CTRL, Number(isForward));
      write(R.ABB_CTRL, Number(isForward) | 4);
      wait(settleUs);
    },
    setVdd2(vsel: number, settleUs = 200) {
      steps.setUpVp();
      write(R.CH_CONF, 0x0013_0000);
      write(R.VP2_VLIMITTO, 0x3018_0a28);
      write(R.IRQSTATUS, 1 << 21);
      for (const bits of [0, 4, 0, 2]) write(R.VP2_CONFIG, (vsel << 8) | 8 | bits);
      wait(settleUs);
    },
    divideL3: (m2: number) => write(R.CLKSEL1_PLL, (read(R.CLKSEL1_PLL) & 0x07ff_ffff) | (m2 << 27)),
    relockDsp(mhz: number) {
      write(cm("iva2", "CLKEN_PLL"), freqsel | 5);
      wait(1);
      write(cm("iva2", "CLKSEL"), 0x20000c + (mhz << 8));
      write(cm("iva2", "CLKEN_PLL"), freqsel | 7);
      wait(120);
    },
    stateOf: (domain: Domain) => read(prm(domain, "PWSTST")) & 3,
    program: (domain: Domain, state: number) =>
      write(prm(domain, "PWSTCTRL"), (read(prm(domain, "PWSTCTRL")) & ~3) | state),
    /** Programs the state, and lets the domain go to it. */
    release(domain: Domain, state: number) {
      steps.program(domain, state);
      write(cm(domain, "CLKSTCTRL"), domain === "core" ? 0x3f : AUTOMATIC);
    },
    /** Programs the MPU's and CORE's sleep states. NEON follows the MPU, and all other domains go OFF. */
    prepareSleep(mpu: number, core: number) {
      for (const domain of ["iva2", "sgx", "dss", "cam", "per", "usbhost"] as const) steps.release(domain, OFF);
      write(prm("neon", "WKDEP"), 2);
      steps.release("neon", mpu);
      steps.release("mpu", mpu);
      steps.release("core", core);
    },
    setClocks(domain: Domain, bits: number) {
      write(cm(domain, "FCLKEN"), bits);
      write(cm(domain, "ICLKEN"), bits);
    },
    /** GPTIMER1 overflows after that many ticks of the 32 kHz clock, with its interrupt and its wake-up path. */
    setAlarm(ticks: number) {
      write(R.CLKSEL_WKUP, 0);
      for (const address of [R.TIER, R.TWER]) write(address, 2);
      for (const name of ["WKEN", "MPUGRPSEL"] as const) write(prm("wkup", name), 1);
      write(R.MIR_CLEAR1, 1 << 5);
      write(R.TCRR, -ticks);
      write(R.TCLR, 1);
    },
    /** Returns the C-state's name. */
    wfi() {
      const state = model.waitForInterrupt();
      cpu.sleep(state);
      return state.name;
    },
    /** Returns the µs until the CPU runs again. */
    untilAwake() {
      const startNs = platform.clock.nowNs;
      while (cpu.isAsleep) platform.clock.fireNext();
      return (platform.clock.nowNs - startNs) / 1000;
    },
    /** Wakes the CPU, as the release of a task would. Returns the µs until the CPU runs. */
    wake() {
      cpu.wake();
      return steps.untilAwake();
    },
    /** Gives a module a data register at its base address, as a user's model of that module would. */
    addDataRegister(name: string, base: number) {
      const registers = { DATA: register(0, { DATA: field(7, 0) }) };
      platform.bus.map({ name, base, registers, guard: model.attachDevice({ base }, { registers }) });
    },
    /** A read on i2c2 at 400 kHz, which makes a byte 22.5 µs, with a threshold of 4. */
    startRead(bytes: number) {
      steps.setClocks("core", 1 << 16);
      wait(1);
      const settings = { PSC: 9, SCLL: 9, SCLH: 3, CNT: bytes, BUF: 0x4300, CON: 0x8403 };
      for (const [name, value] of Object.entries(settings)) write(I2C2 + I2C[name], value, 16);
    },
  };
  return steps;
}
