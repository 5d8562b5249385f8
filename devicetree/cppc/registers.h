/* Macros that write the location of a CPPC register as cells. The arguments are those of ASL's Register macro. */

#ifndef DOWNCLOCK_CPPC_REGISTERS_H
#define DOWNCLOCK_CPPC_REGISTERS_H

/* A size of 1, 2, 3 or 4 selects an access of 8, 16, 32 or 64 bits. 0 selects the narrowest access that fits. */
#define MEMORY(width, offset, address, size) 0x00 (width) (offset) ((address) >> 32) ((address) & 0xffffffff) (size)

/* The address is an offset from the end of the subspace's header. */
#define PCC(width, address, subspace) 0x0a (width) 0 0 (address) (subspace)

#endif
