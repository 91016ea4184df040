SECTIONS {
  .first 0x3001 : { KEEP(*(.first)) }
  .second 0x3007 : { KEEP(*(.second)) }
}
