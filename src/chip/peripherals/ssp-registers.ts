/** UM10398 14.6 */
import { bit, bits, type BlockLayout } from '../../base/register-layout.js';

const interruptBits = (suffix: string) => ({
  [`ROR${suffix}`]: bit(0, 'Receive overrun'),
  [`RT${suffix}`]: bit(1, 'Receive time-out'),
  [`RX${suffix}`]: bit(2, 'Receive FIFO at least half full'),
  [`TX${suffix}`]: bit(3, 'Transmit FIFO at least half empty'),
});

export const SSP = {
  CR0: {
    offset: 0x000,
    about: 'Frame format and clock rate',
    fields: {
      DSS: bits(3, 0, 'Bits in a frame, less one'),
      FRF: bits(5, 4, 'Frame format', { values: ['SPI', 'TI', 'Microwire'] }),
      CPOL: bit(6, 'Clock between SPI frames', { values: ['low', 'high'] }),
      CPHA: bit(7, 'Edge that captures SPI data', { values: ['first', 'second'] }),
      SCR: bits(15, 8, 'Prescaled clocks in a bit, less one'),
    },
  },
  CR1: {
    offset: 0x004,
    about: 'Enable and role',
    fields: {
      LBM: bit(0, 'Loopback'),
      SSE: bit(1, 'Enable'),
      MS: bit(2, 'Role', { values: ['master', 'slave'] }),
      SOD: bit(3, 'Keeps a slave off MISO'),
    },
  },
  DR: { offset: 0x008, about: 'Transmit and receive FIFOs', fields: { DATA: bits(15, 0, 'One frame') } },
  SR: {
    offset: 0x00c,
    about: 'Status',
    reset: 0x03,
    access: 'ro',
    fields: {
      TFE: bit(0, 'Transmit FIFO empty'),
      TNF: bit(1, 'Transmit FIFO not full'),
      RNE: bit(2, 'Receive FIFO not empty'),
      RFF: bit(3, 'Receive FIFO full'),
      BSY: bit(4, 'A frame is under way or waiting'),
    },
  },
  CPSR: {
    offset: 0x010,
    about: 'Clock prescaler',
    fields: { CPSDVSR: bits(7, 0, 'Even divisor, 2 to 254') },
  },
  IMSC: { offset: 0x014, about: 'Interrupt enables', fields: interruptBits('IM') },
  RIS: {
    offset: 0x018,
    about: 'Raw interrupt status',
    reset: 0x08,
    access: 'ro',
    fields: interruptBits('RIS'),
  },
  MIS: { offset: 0x01c, about: 'Status of enabled interrupts', access: 'ro', fields: interruptBits('MIS') },
  ICR: {
    offset: 0x020,
    about: 'Clears interrupts',
    access: 'wo',
    fields: { RORIC: bit(0, 'Clears the overrun'), RTIC: bit(1, 'Clears the time-out') },
  },
} as const satisfies BlockLayout;
