/* The locations of CPU 0's CPPC registers, on built-in boards that map them in memory. Every address is assumed. */

#include "registers.h"

#define CPPC_REGISTERS \
	highest-perf-register = <MEMORY(8, 0, 0x40000000, 3)>; \
	nominal-perf-register = <MEMORY(8, 8, 0x40000000, 3)>; \
	lowest-nonlinear-perf-register = <MEMORY(8, 16, 0x40000000, 3)>; \
	lowest-perf-register = <MEMORY(8, 24, 0x40000000, 3)>; \
	guaranteed-perf-register = <MEMORY(8, 0, 0x40000004, 3)>; \
	minimum-perf-register = <MEMORY(8, 0, 0x40000008, 3)>; \
	maximum-perf-register = <MEMORY(8, 8, 0x40000008, 3)>; \
	desired-perf-register = <MEMORY(8, 16, 0x40000008, 3)>; \
	energy-perf-register = <MEMORY(8, 24, 0x40000008, 3)>; \
	enable-register = <MEMORY(1, 0, 0x4000000c, 3)>; \
	auto-select-register = <MEMORY(1, 1, 0x4000000c, 3)>; \
	auto-act-window-register = <MEMORY(10, 16, 0x4000000c, 3)>; \
	reference-counter-register = <MEMORY(32, 0, 0x40000010, 3)>; \
	delivered-counter-register = <MEMORY(32, 0, 0x40000014, 3)>; \
	perf-limited-register = <MEMORY(2, 0, 0x40000018, 3)>;
