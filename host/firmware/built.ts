export const IMPORTS = [
  ...["read8", "read16", "read32", "read64", "write8", "write16", "write32", "write64"],
  ...["delayUs", "maskInterrupts", "log", "abort"],
];
