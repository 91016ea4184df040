/** The ADC's registers (UM10398 25.5). */
import { bit, bits, type BlockLayout } from '../../base/register-layout.js';

export const RESULT_BITS = 10;

export const RESULT = {
  V_VREF: bits(15, 6, 'The input as a fraction of VDD'),
  OVERRUN: bit(30, 'A result was lost in burst mode'),
  DONE: bit(31, 'A new result; reading clears it'),
};

const channelData = (n: number) =>
  ({ offset: 0x10 + 4 * n, about: `The last result of AD${n}`, access: 'ro', fields: RESULT }) as const;

export const ADC = {
  CR: {
    offset: 0x00,
    about: 'Control',
    fields: {
      SEL: bits(7, 0, 'Channels; none means AD0'),
      CLKDIV: bits(15, 8, 'Clock divider, less 1'),
      BURST: bit(16, 'Convert the channels in turn, again and again'),
      CLKS: bits(19, 17, 'Length of a conversion in burst mode', {
        values: Array.from({ length: 8 }, (_, n) => `${RESULT_BITS + 1 - n} clocks, ${RESULT_BITS - n} bits`),
      }),
      START: bits(26, 24, 'What starts a conversion', {
        values: [
          'nothing',
          'now',
          'PIO0_2',
          'PIO1_5',
          'CT32B0_MAT0',
          'CT32B0_MAT1',
          'CT16B0_MAT0',
          'CT16B0_MAT1',
        ],
      }),
      EDGE: bit(27, 'The edge that starts it', { values: ['rising', 'falling'] }),
    },
  },
  GDR: {
    offset: 0x04,
    about: 'The last result of any channel',
    access: 'ro',
    fields: {
      V_VREF: RESULT.V_VREF,
      CHN: bits(26, 24, 'Its channel'),
      OVERRUN: RESULT.OVERRUN,
      DONE: RESULT.DONE,
    },
  },
  INTEN: {
    offset: 0x0c,
    about: 'Interrupt enable',
    reset: 0x100,
    fields: { ADINTEN: bits(7, 0, "On each channel's DONE"), ADGINTEN: bit(8, 'On DONE in GDR') },
  },
  DR0: channelData(0),
  DR1: channelData(1),
  DR2: channelData(2),
  DR3: channelData(3),
  DR4: channelData(4),
  DR5: channelData(5),
  DR6: channelData(6),
  DR7: channelData(7),
  STAT: {
    offset: 0x30,
    about: 'Status',
    access: 'ro',
    fields: {
      DONE: bits(7, 0, "Each channel's DONE"),
      OVERRUN: bits(15, 8, "Each channel's OVERRUN"),
      ADINT: bit(16, 'The interrupt is requested'),
    },
  },
} as const satisfies BlockLayout;
