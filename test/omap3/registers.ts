// Addresses and sequences as a test's own driver would write them, so that neither side is checked against itself.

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

export const TRANXDONE = 1 << 15;

export function omap3(board = "beagleboard") {
  const rig = bareModel(board);
  const { write, wait } = rig;
  const freqsel = board === "beagleboard" ? 0x30 : 0;
  const steps = {
    ...rig,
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
  };
  return steps;
}
