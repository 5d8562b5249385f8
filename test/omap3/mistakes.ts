// Each way to break a rule through the registers.

import { cm, type Domain, I2C, I2C2, OFF, ON, type omap3, prm, R, RET, UART3 } from "./registers.js";

const XM = "beagleboard-xm";
type Chip = ReturnType<typeof omap3>;
type Step = (chip: Chip) => unknown;

const put = (address: number, value: number) => (chip: Chip) => chip.write(address, value);
const bypass: Step = (chip) => chip.bypass();
const lock: Step = (chip) => chip.lock();
const setUpVp: Step = (chip) => chip.setUpVp();
const force = (vsel: number) => (chip: Chip) => chip.force(vsel);
const relock = (mhz: number) => (chip: Chip) => chip.relock(mhz);
const volts = (vsel: number, settleUs?: number) => (chip: Chip) => chip.setVoltage(vsel, settleUs);
const bias = (isForward: boolean, settleUs?: number) => (chip: Chip) => chip.setBias(isForward, settleUs);
const read = (address: number, bits?: number) => (chip: Chip) => chip.read(address, bits);
const slowRamp: Step = ({ model }) => Object.assign(model.timing, { slewMicrovoltsPerNs: 0.5 });
const vdd2 = (vsel: number, settleUs?: number) => (chip: Chip) => chip.setVdd2(vsel, settleUs);
const divideL3 = (m2: number) => (chip: Chip) => chip.divideL3(m2);
const relockDsp = (mhz: number) => (chip: Chip) => chip.relockDsp(mhz);
const startDsp = put(cm("iva2", "FCLKEN"), 1);
const release = (domain: Domain, state: number) => (chip: Chip) => chip.release(domain, state);
const clocks = (domain: Domain, bits: number) => (chip: Chip) => [chip.setClocks(domain, bits), chip.wait(1)];
const readyForC5: Step = (chip) => chip.prepareSleep(RET, RET);
const alarm: Step = (chip) => chip.setAlarm(100);
const wfi: Step = (chip) => chip.wfi();
const wake: Step = (chip) => chip.wake();
const startRead: Step = (chip) => chip.startRead(8);
const i2cOn = clocks("core", 1 << 16);
const autoRetention = (vsel1: number, vsel2: number): Step[] => [
  put(R.CH_CONF, 0x0013_0000),
  put(R.CMD_VAL, (vsel1 << 24) | 0x201e00),
  put(R.CMD_VAL_1, (vsel2 << 24) | 0x201e00),
  put(R.VOLTCTRL, 2),
  readyForC5,
  wfi,
];
const TIMER2_TCLR = 0x4903_2024;

/** The rule, the mistake, the reported field or register, the steps (only the last breaks a rule), and the board. */
export const MISTAKES: [string, string, string | undefined, Step[], string?][] = [
  ["unmapped-address", "an unlisted address", undefined, [read(0x4800_4908)]],
  ["sensor-clock", "a conversion with no clock", "SOC", [put(0x4800_2524, 1 << 8)]],
  ["access-width", "a 16-bit read", "CM_IDLEST_PLL_MPU", [read(R.IDLEST, 16)]],
  ["access-width", "a misaligned read", "CM_IDLEST_PLL_MPU", [read(R.IDLEST + 2)]],
  ["read-only", "a write to IDLEST", "CM_IDLEST_PLL_MPU", [put(R.IDLEST, 0)]],
  ["reserved-value", "mode 1 on DPLL1", "EN_MPU_DPLL", [put(R.CLKEN, 0x31)]],
  ["reserved-value", "an unlisted bit", "CM_CLKSEL2_PLL_MPU", [put(R.CLKSEL2, 0x21)]],
  ["voltage-carries-clock", "locking at 600 MHz on 1.2 V", "EN_MPU_DPLL", [relock(600)]],
  ["voltage-carries-clock", "a rate between rows on the slower row's voltage", "EN_MPU_DPLL", [relock(501)]],
  ["voltage-carries-clock", "locking in mid-ramp", "EN_MPU_DPLL", [slowRamp, volts(0x3c, 10), relock(600)]],
  ["voltage-carries-clock", "sending too low a voltage", "FORCEUPDATE", [volts(0x2f)]],
  [
    "voltage-carries-clock",
    "locking while the rail falls",
    "EN_MPU_DPLL",
    [slowRamp, volts(0x3c, 400), relock(125), volts(0x1e, 10), relock(250)],
  ],
  [
    "voltage-carries-clock",
    "bypass at CORE_CLK / 2 on 0.975 V",
    "MPU_CLK_SRC",
    [relock(125), volts(0x1e), bypass, put(R.CLKSEL1, 0x107d0c)],
  ],
  [
    "voltage-carries-clock",
    "halving M2 while locked",
    "MPU_DPLL_CLKOUT_DIV",
    [put(R.CLKSEL2, 2), volts(0x26), put(R.CLKSEL2, 1)],
  ],
  ["rated-speed", "721 MHz", "EN_MPU_DPLL", [volts(0x42), relock(721)]],
  ["bias-for-top-rate", "1 GHz without bias", "EN_MPU_DPLL", [volts(0x3e), relock(1000)], XM],
  [
    "bias-for-top-rate",
    "removing the bias at 1 GHz",
    "OPP_CHANGE",
    [volts(0x3e), bias(true), relock(1000), bias(false)],
    XM,
  ],
  ["voltage-carries-bias", "bias on 1.2 V", "OPP_CHANGE", [bias(true)], XM],
  [
    "voltage-carries-bias",
    "lowering VDD1 before the bias has gone",
    "FORCEUPDATE",
    [volts(0x3e), bias(true), bias(false, 1), volts(0x30)],
    XM,
  ],
  ["no-body-bias", "reading ABB on the 3430", "PRM_LDO_ABB_CTRL", [read(R.ABB_CTRL)]],
  ["dividers-in-bypass", "changing M while locked", "MPU_DPLL_MULT", [put(R.CLKSEL1, 0x20fa0c)]],
  [
    "dividers-in-bypass",
    "changing N before IDLEST shows bypass",
    "MPU_DPLL_DIV",
    [put(R.CLKEN, 0x35), put(R.CLKSEL1, 0x21f40d)],
  ],
  ["dividers-in-bypass", "changing FREQSEL while locking", "MPU_DPLL_FREQSEL", [bypass, lock, put(R.CLKEN, 0x47)]],
  ["lock-settings", "M of 1", "EN_MPU_DPLL", [relock(1)]],
  ["lock-settings", "M2 of 0", "EN_MPU_DPLL", [bypass, put(R.CLKSEL2, 0), lock]],
  ["lock-settings", "M2 of 0 while locked", "MPU_DPLL_CLKOUT_DIV", [put(R.CLKSEL2, 0)]],
  ["lock-settings", "a bypass divider of 0", "EN_MPU_DPLL", [put(R.CLKSEL1, 0x01f40c), bypass]],
  ["lock-settings", "a reference in no band", "EN_MPU_DPLL", [bypass, put(R.CLKSEL1, 0x206403), lock]],
  ["lock-settings", "another band's FREQSEL", "EN_MPU_DPLL", [bypass, put(R.CLKEN, 0x47)]],
  ["lock-settings", "FREQSEL on the 3630", "EN_MPU_DPLL", [bypass, put(R.CLKEN, 0x37)], XM],
  ["fixed-clock", "selecting another oscillator", "SYS_CLKIN_SEL", [put(R.PRM_CLKSEL, 1)]],
  ["fixed-clock", "changing sys_clk's divider", "SYSCLKDIV", [put(R.CLKSRC_CTRL, 0x40)]],
  ["pmic-address", "no slave address", "FORCEUPDATE", [force(0x3c)]],
  ["pmic-address", "VDD2's register", "FORCEUPDATE", [setUpVp, put(R.VOL_RA, 1), force(0x3c)]],
  ["update-sequence", "TRANXDONE still set", "FORCEUPDATE", [volts(0x3c), force(0x3b)]],
  ["update-sequence", "during another update", "FORCEUPDATE", [setUpVp, force(0x3c), force(0x3b)]],
  ["update-sequence", "a voltage never latched", "FORCEUPDATE", [setUpVp, put(R.VP_CONFIG, 0x3c0a)]],
  ["voltage-range", "above VDDMAX", "FORCEUPDATE", [volts(0x43)]],
  ["voltage-range", "below VDDMIN", "FORCEUPDATE", [setUpVp, put(R.VLIMITTO, 0x4232_0a28), force(0x31)]],
  ["voltage-range", "above the PMIC's top", "FORCEUPDATE", [setUpVp, put(R.VLIMITTO, 0xff14_0a28), force(0x45)]],
  ["no-smartreflex", "VPENABLE", "VPENABLE", [put(R.VP_CONFIG, 1)]],
  ["module-clocks", "the timer without its functional clock", "TCRR", [put(R.FCLKEN_WKUP, 0), read(R.TCRR)]],
  [
    "module-clocks",
    "the counter without its interface clock",
    "REG_32KSYNCNT_CR",
    [put(R.ICLKEN_WKUP, 1), read(R.COUNTER)],
  ],
  [
    "module-clocks",
    "the timer before it is ready",
    "TCLR",
    [put(R.ICLKEN_WKUP, 4), put(R.ICLKEN_WKUP, 5), put(R.TCLR, 1)],
  ],
  ["running-timer-clock", "changing GPTIMER1's clock source", "CLKSEL_GPT1", [put(R.TCLR, 1), put(R.CLKSEL_WKUP, 0)]],
  ["running-timer-clock", "disabling the functional clock", "EN_GPT1", [put(R.TCLR, 1), put(R.FCLKEN_WKUP, 0)]],
  [
    "running-timer-clock",
    "changing GPTIMER2's clock source",
    "CLKSEL_GPT2",
    [clocks("per", 8), put(TIMER2_TCLR, 1), put(cm("per", "CLKSEL"), 0)],
  ],

  // The DSP, L3 and VDD2.
  ["voltage-carries-clock", "starting the DSP on too low a rail", "EN_IVA2", [relock(250), volts(0x26), startDsp]],
  ["voltage-carries-clock", "lowering VDD1 under the DSP", "FORCEUPDATE", [startDsp, relock(250), volts(0x26)]],
  ["voltage-carries-clock", "the DSP at 400 MHz on 1.2 V", "EN_IVA2_DPLL", [startDsp, relockDsp(400)]],
  ["voltage-carries-clock", "lowering VDD2 under L3", "FORCEUPDATE", [vdd2(0x24)]],
  [
    "voltage-carries-clock",
    "speeding L3 up in mid-ramp",
    "CORE_DPLL_CLKOUT_DIV",
    [divideL3(2), vdd2(0x24), vdd2(0x2c, 20), divideL3(1)],
  ],
  [
    "voltage-carries-clock",
    "speeding the bypass clock up with L3",
    "CORE_DPLL_CLKOUT_DIV",
    [relock(125), volts(0x1e), divideL3(2), bypass, put(R.CLKSEL1, 0x107d0c), divideL3(1)],
  ],
  ["voltage-carries-clock", "waking to a stale VDD1", "ON", [...autoRetention(0x26, 0x2c), wake]],
  ["voltage-carries-clock", "waking to a stale VDD2", "ON", [...autoRetention(0x30, 0x24), wake]],
  ["voltage-range", "waking to more than the PMIC's top", "ON", [...autoRetention(0x45, 0x2c), wake]],
  ["rated-speed", "the DSP at 431 MHz", "EN_IVA2_DPLL", [volts(0x42), startDsp, relockDsp(431)]],
  ["bias-for-top-rate", "the DSP at 800 MHz without bias", "EN_IVA2", [volts(0x3e), relockDsp(800), startDsp], XM],
  ["dividers-in-bypass", "DPLL2's M while locked", "IVA2_DPLL_MULT", [put(cm("iva2", "CLKSEL"), 0x20b40c)]],
  ["fixed-clock", "the L3 divider", "CLKSEL_L3", [put(cm("core", "CLKSEL"), 9)]],
  ["fixed-clock", "the L4 divider", "CLKSEL_L4", [put(cm("core", "CLKSEL"), 6)]],
  ["fixed-clock", "bypassing DPLL4", "EN_PERIPH_DPLL", [put(R.CLKEN_PLL, 0x350037)]],
  ["fixed-clock", "DPLL3's M", "CORE_DPLL_MULT", [put(R.CLKSEL1_PLL, 0x08a6_0c00)]],
  ["reserved-value", "DPLL3's M2 at 4", "CORE_DPLL_CLKOUT_DIV", [divideL3(4)]],
  ["pmic-address", "VDD2 without a register of its own", "FORCEUPDATE", [setUpVp, put(R.VP2_CONFIG, 0x2c0a)]],

  // Power domains and modules.
  ["reserved-value", "INACTIVE as a next state", "POWERSTATE", [release("dss", 2)]],
  ["reserved-value", "RET on sgx", "POWERSTATE", [release("sgx", RET)]],
  ["reserved-value", "dss without its logic in RET", "LOGICRETSTATE", [put(prm("dss", "PWSTCTRL"), 0x030101)]],
  ["reserved-value", "forcing the MPU asleep", "CLKTRCTRL_MPU", [put(cm("mpu", "CLKSTCTRL"), 1)]],
  ["reserved-value", "forcing core_l4 awake", "CLKTRCTRL_L4", [put(cm("core", "CLKSTCTRL"), 8)]],
  ["reserved-value", "cam waking with core", "PM_WKDEP_CAM", [put(prm("cam", "WKDEP"), 1)]],
  ["reserved-value", "core waking with anything", "PM_WKDEP_CORE", [put(prm("core", "WKDEP"), 2)]],
  ["reserved-value", "sgx waiting for iva2", "CM_SLEEPDEP_SGX", [put(cm("sgx", "SLEEPDEP"), 4)]],
  ["reserved-value", "smart idle on the counter", "SIDLEMODE", [put(0x4832_0004, 0x10)]],
  ["unmapped-address", "a state for wkup", undefined, [read(prm("wkup", "PWSTCTRL"))]],
  ["unmapped-address", "a sleep dependency for neon", undefined, [read(cm("neon", "SLEEPDEP"))]],
  ["module-clocks", "a module whose clocks were never on", "SYSCONFIG", [read(0x4806_a054)]],
  [
    "module-clocks",
    "a module whose domain is waking",
    "SYSCONFIG",
    [release("dss", OFF), clocks("dss", 1), read(0x4805_0010)],
  ],
  ["module-clocks", "the USB host on one of its two clocks", "SYSCONFIG", [clocks("usbhost", 1), read(0x4806_4010)]],

  // WFI.
  ["wake-up-path", "GPTIMER1 on sys_clk", "POWERSTATE", [readyForC5, put(R.TCLR, 1), wfi]],
  ["wake-up-path", "no TWER", "POWERSTATE", [readyForC5, alarm, put(R.TWER, 0), wfi]],
  ["wake-up-path", "TWER for a match that never comes", "POWERSTATE", [readyForC5, alarm, put(R.TWER, 1), wfi]],
  ["wake-up-path", "no PM_WKEN", "POWERSTATE", [readyForC5, alarm, put(prm("wkup", "WKEN"), 0), wfi]],
  ["wake-up-path", "no PM_MPUGRPSEL", "POWERSTATE", [readyForC5, alarm, put(prm("wkup", "MPUGRPSEL"), 0), wfi]],
  [
    "per-wake-ups",
    "PER following the MPU into C2",
    "POWERSTATE",
    [put(cm("per", "SLEEPDEP"), 2), put(prm("per", "WKEN"), 1 << 11), release("per", OFF), release("mpu", ON), wfi],
  ],
  [
    "erratum-i582",
    "using UART3 after PER has been OFF alone",
    "DATA",
    [
      (chip) => chip.addDataRegister("UART3", UART3),
      release("per", OFF),
      clocks("per", 1 << 11),
      (chip) => chip.wait(671),
      read(UART3),
    ],
  ],

  // I2C.
  ["access-width", "an 8-bit read of an I2C register", "I2C_STAT", [i2cOn, read(I2C2 + I2C.STAT, 8)]],
  ["i2c-start", "starting while disabled", "STT", [i2cOn, put(I2C2 + I2C.CON, 0x0403)]],
  ["i2c-start", "starting while busy", "STT", [startRead, put(I2C2 + I2C.CON, 0x8403)]],
  ["i2c-start", "starting as a transmitter", "STT", [i2cOn, put(I2C2 + I2C.CON, 0x8603)]],
  ["i2c-fifo", "reading an empty FIFO", "DATA", [startRead, read(I2C2 + I2C.DATA, 16)]],
  ["i2c-fifo", "a threshold of 9", "RTRSH", [i2cOn, put(I2C2 + I2C.BUF, 0x0800)]],
  ["i2c-clocks", "disabling the functional clock", "EN_I2C2", [startRead, put(cm("core", "FCLKEN"), 0)]],
  ["i2c-clocks", "disabling the interface clock", "EN_I2C2", [startRead, put(cm("core", "ICLKEN"), 0)]],
];
