/* Everything is in RAM. The boot ROM enters such an image at its lowest address, so the entry code comes first. */

MEMORY
{
	RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 256K
	STACK (rw) : ORIGIN = 0x20040000, LENGTH = 8K
}

ENTRY(entry)

SECTIONS
{
	.text : {
		KEEP(*(.entry))
		. = ALIGN(256); /* VTOR needs this alignment. */
		KEEP(*(.vectors))
		*(.text*)
		*(.rodata*)
	} > RAM

	/* The data is loaded in place, so the start-up code copies nothing. The alignment gives it its own ELF segment. */
	.data : ALIGN(4K) { *(.data*) } > RAM

	.bss (NOLOAD) : ALIGN(4) {
		bss_start = .;
		*(.bss* COMMON)
		. = ALIGN(4);
		bss_end = .;
	} > RAM

	/DISCARD/ : { *(.ARM.exidx*) }

	stack_top = ORIGIN(STACK) + LENGTH(STACK);
}
