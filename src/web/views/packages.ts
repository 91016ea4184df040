/** The order of each package's leads, from the figures and tables of UM10398 chapters 9 to 11. `0_7` is PIO0_7. */
import type { PinSet } from '../../chip/parts/packages.js';
import type { Part } from '../../chip/parts/part.js';
import type { PackageDrawing } from '../protocol.js';

const segments = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, index) => `S${from + index}`).join(' ');

/** The 48-pin parts differ only in pins 17 to 24. */
const lqfp48 = (pins17To24: string) =>
  `2_6 2_0 0_0 0_1 VSS XTALIN XTALOUT VDD 1_8 0_2 2_7 2_8 2_1 0_3 0_4 0_5 ${pins17To24}
   2_10 2_2 0_8 0_9 0_10 1_10 2_11 0_11 1_0 1_1 1_2 3_0 3_1 2_3 1_3 1_4 VSS 1_11 3_2 VDD 1_5 1_6 1_7 3_3`;

const BY_PIN_SET: Record<PinSet, string> = {
  P20: '0_8 0_9 0_10 0_11 0_5 0_6 1_0 1_1 1_2 1_3 1_6 1_7 XTALOUT XTALIN VDD VSS 0_0 0_1 0_2 0_4',
  P20A: '0_8 0_9 0_10 0_11 VDDA VSSA 1_0 1_1 1_2 1_3 1_6 1_7 XTALOUT XTALIN VDD VSS 0_0 0_1 0_2 0_3',
  P24: '0_0 0_1 VSS XTALIN VDD 1_8 0_2 0_4 0_5 0_6 0_7 0_8 0_9 0_10 0_11 1_0 1_1 1_2 1_3 1_4 VSS VDD 1_6 1_7',
  P28: `0_8 0_9 0_10 0_11 0_5 0_6 VDDA VSSA 1_0 1_1 1_2 1_3 1_4 1_5
        1_6 1_7 1_8 1_9 XTALOUT XTALIN VDD VSS 0_0 0_1 0_2 0_3 0_4 0_7`,
  // Pin 33 is the pad underneath, VSS.
  P33: `2_0 0_0 0_1 XTALIN XTALOUT VDD 1_8 0_2 0_3 0_4 0_5 1_9 3_4 3_5 0_6 0_7
        0_8 0_9 0_10 1_10 0_11 1_0 1_1 1_2 1_3 1_4 1_11 3_2 VDD 1_5 1_6 1_7`,
  P48: lqfp48('1_9 3_4 2_4 2_5 3_5 0_6 0_7 2_9'),
  P48C1: lqfp48('1_9 2_4 CAN_RXD CAN_TXD 2_5 0_6 0_7 2_9'),
  P48C2: lqfp48('VDD_CAN CANL CANH VCC GND STB 0_6 0_7'),
};

const BY_PACKAGE: Partial<Record<string, string>> = {
  LQFP100: `1_7 3_3 n.c. 2_6 2_0 0_0 0_1 VSS XTALIN XTALOUT VDD 1_8 0_2 2_7 2_8 2_1 0_3 0_4 0_5 1_9 3_4 2_4 2_5 3_5 0_6
    0_7 2_9 2_10 ${segments(34, 39)} LCD_SDA LCD_SCL SYNC CLK VDD(LCD) VSS(LCD) VLCD BP0 BP2 BP1 BP3 ${segments(0, 33)}
    2_2 0_8 0_9 0_10 1_10 2_11 0_11 1_0 1_1 1_2 3_0 3_1 2_3 1_3 1_4 VSS 1_11 3_2 VDD 1_5 1_6`,
  TFBGA48: `2_6     3_3 1_5 3_2 1_11 1_4 2_3  3_1
            2_0     1_7 1_6 VDD VSS  1_3 1_2  3_0
            0_0     0_1 -   -   -    -   1_0  1_1
            XTALIN  VSS -   -   -    -   2_11 0_11
            XTALOUT VDD -   -   -    -   0_10 1_10
            0_2     1_8 -   -   -    -   0_9  0_8
            2_8     2_7 0_4 1_9 2_4  3_5 0_7  2_2
            2_1     0_3 0_5 3_4 2_5  0_6 2_9  2_10`,
};

export function drawingOf({ packageName: name, pinSet }: Part): PackageDrawing {
  const words = (BY_PACKAGE[name] ?? BY_PIN_SET[pinSet]).split(/\s+/);
  const leads = words.map((word) => (word === '-' ? '' : word.replace(/^\d/, 'PIO$&')));
  return { name, shape: name.includes('BGA') ? 'grid' : name.includes('QF') ? 'quad' : 'dual', leads };
}
