/* The cells of a CPPC register. The arguments are those of ASL's Register. */

#ifndef DOWNCLOCK_CPPC_REGISTERS_H
#define DOWNCLOCK_CPPC_REGISTERS_H

/* size 1, 2, 3 or 4 is an access of 8, 16, 32 or 64 bits; 0 is the least that will do. */
#define MEMORY(width, offset, address, size) 0x00 (width) (offset) ((address) >> 32) ((address) & 0xffffffff) (size)

/* The address counts from the end of the subspace's header. */
#define PCC(width, address, subspace) 0x0a (width) 0 0 (address) (subspace)

#endif
