/** Prints a running Linux system's p-state tables. The two debugfs folders need root, and either may be missing. */
export const LISTING_COMMAND =
  "grep -r . /sys/devices/system/cpu /sys/kernel/debug/energy_model /sys/kernel/debug/opp > cpufreq.txt 2> /dev/null";

/** The start of a remedy that asks for a listing. */
export const MAKE_LISTING = `on the running board, as root, run \`${LISTING_COMMAND}\``;
