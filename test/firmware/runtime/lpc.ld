/* The four symbols come from --defsym. */
MEMORY {
  FLASH (rx) : ORIGIN = __flash_origin, LENGTH = __flash_bytes
  RAM (rwx) : ORIGIN = __ram_origin, LENGTH = __ram_bytes
}

ENTRY(Reset_Handler)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    . = DEFINED(crp_word) ? 0x2FC : .;
    KEEP(*(.crp))
    *(.text .text.*)
    KEEP(*(.scenarios))
    *(.rodata .rodata.*)
    . = ALIGN(4);
  } > FLASH =0xFFFFFFFF

  .ARM.exidx : { *(.ARM.exidx*) } > FLASH

  .data : ALIGN(4) {
    __data_start = .;
    *(.ramfunc .ramfunc.*)
    *(.data .data.*)
    . = ALIGN(4);
    __data_end = .;
  } > RAM AT > FLASH
  __data_load = LOADADDR(.data);

  .bss (NOLOAD) : ALIGN(4) {
    __bss_start__ = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(4);
    __bss_end__ = .;
  } > RAM

  .noinit (NOLOAD) : ALIGN(4) {
    KEEP(*(.noinit .noinit.*))
    . = ALIGN(8);
    end = .;
  } > RAM
}

/* IAP commands use the top 32 bytes of RAM (UM10398 26.4.10). */
__stack_top = ORIGIN(RAM) + LENGTH(RAM) - 32;

/* The first eight vectors add up to 0 (UM10398 26.3.3). */
PROVIDE(__vector_checksum =
  ABSOLUTE(0 - (__stack_top + (ABSOLUTE(Reset_Handler) | 1) + (ABSOLUTE(NMI_Handler) | 1) + (ABSOLUTE(HardFault_Handler) | 1))) & 0xFFFFFFFF);
