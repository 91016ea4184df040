@ Sections of odd length that share one 16-byte flash line, away from the vector table.
.section .first, "a"
.byte 1, 2, 3
.section .second, "a"
.byte 0x23, 0x24, 0x7D, 0x2A, 0x03
