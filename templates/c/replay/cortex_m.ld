/* {{banner}} */

MEMORY
{
	CODE (rx) : ORIGIN = 0x00000000, LENGTH = 4M
	RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}

ENTRY(reset)

SECTIONS
{
	.text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > CODE
	.ARM.exidx : { *(.ARM.exidx*) } > CODE
	.data : { data_start = .; *(.data*) data_end = .; } > RAM AT > CODE
	.bss (NOLOAD) : { *(.bss*) *(COMMON) } > RAM
	data_load = LOADADDR(.data);
	stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
