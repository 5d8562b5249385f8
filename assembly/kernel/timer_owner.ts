/** The subsystem that a timer belongs to. */
export enum TimerOwner {
  /** No timer is due. */
  None = 0,
  Policy = 1,
  Thermal = 2,
  Hotplug = 3,
  Qos = 4,
  Other = 5,
}
