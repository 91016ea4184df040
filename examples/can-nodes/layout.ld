MEMORY {
  FLASH (rx) : ORIGIN = 0, LENGTH = 32K
  /* The ROM's CAN driver has its variables in the first 256 bytes (UM10398 17.4). */
  RAM (rw) : ORIGIN = 0x10000100, LENGTH = 8K - 0x100
}

ENTRY(Reset_Handler)

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text* .rodata*) } > FLASH
  .bss (NOLOAD) : { bss_start = .; *(.bss*) bss_end = .; } > RAM
  .data : { *(.data*) } > RAM
  ASSERT(SIZEOF(.data) == 0, "node.c does not copy initialised variables")
}

stack_top = ORIGIN(RAM) + LENGTH(RAM);
