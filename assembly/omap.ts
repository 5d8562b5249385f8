// What a driver on an OMAP imports, besides driver.ts. docs/reference/omap-api.md describes it.

export { Hwmod } from "./omap/hwmod";
export { DeviceState, OmapDevice } from "./omap/omap_device";
export { Agent } from "./omap/omap_pm";
export {
  omapPmCpuFreqKhz,
  omapPmCpuGetFreq,
  omapPmCpuSetFreq,
  omapPmDspGetOpp,
  omapPmDspOppKhz,
  omapPmDspSetMinOpp,
  omapPmSetMaxDevWakeupLat,
  omapPmSetMaxMpuWakeupLat,
  omapPmSetMaxSdmaLat,
  omapPmSetMinBusTput,
} from "./omap/omap_pm_calls";
export { activityNotifiers, PowerDomain, PowerState } from "./omap/powerdomain";
export { findOmapDevice } from "./omap/prcm";
