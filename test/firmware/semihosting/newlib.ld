/* With no stack symbol for crt0 to fall back on: it must ask with SYS_HEAPINFO. */
MEMORY {
  FLASH (rx) : ORIGIN = __flash_origin, LENGTH = __flash_bytes
  RAM (rw) : ORIGIN = __ram_origin, LENGTH = __ram_bytes
}

ENTRY(Reset_Handler)

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text* .rodata*) . = ALIGN(4); } > FLASH
  .ARM.exidx : { *(.ARM.exidx*) } > FLASH
  .data : { __data_start = .; *(.data*) . = ALIGN(4); __data_end = .; } > RAM AT > FLASH
  __data_load = LOADADDR(.data);
  .bss (NOLOAD) : { __bss_start__ = .; *(.bss* COMMON) . = ALIGN(8); __bss_end__ = .; end = .; __end__ = .; } > RAM
}

__stack_top = ORIGIN(RAM) + LENGTH(RAM);
