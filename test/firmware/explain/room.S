/* Room in RAM with no variable in it, in the section that the test names. */
  .section SECTION, "awR", %nobits
  .space 2048
