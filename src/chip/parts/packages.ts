export const PORT_COUNT = 4;
const PINS_PER_PORT = 12;

/** The GPIO pins that each package brings out, as a mask per port (UM10398 tables 160 to 172). */
const PIN_SETS = {
  P20: [0xf77, 0x0cf, 0x000, 0x000],
  P20A: [0xf0f, 0x0cf, 0x000, 0x000],
  P24: [0xff7, 0x1df, 0x000, 0x000],
  P28: [0xfff, 0x3ff, 0x000, 0x000],
  P33: [0xfff, 0xfff, 0x001, 0x034],
  P48: [0xfff, 0xfff, 0xfff, 0x03f],
  P48C1: [0xfff, 0xfff, 0xfff, 0x00f],
  P48C2: [0xfff, 0xdff, 0xdcf, 0x00f],
} as const;

export type PinSet = keyof typeof PIN_SETS;

export interface PinPlace {
  readonly name: string;
  readonly port: number;
  readonly bit: number;
}

export function pinsOf(pinSet: PinSet): PinPlace[] {
  return PIN_SETS[pinSet].flatMap((mask, port) =>
    Array.from({ length: PINS_PER_PORT }, (_, bit) => ({ name: `PIO${port}_${bit}`, port, bit })).filter(
      ({ bit }) => mask & (1 << bit),
    ),
  );
}
