/** The UART's registers (UM10398 13.5). */
import { bit, bits, type BlockLayout } from '../../../base/register-layout.js';

/** IIR bits 3:0, from the most urgent down (UM10398 table 191). */
export const Cause = { line: 0x6, data: 0x4, timeOut: 0xc, empty: 0x2, modem: 0x0, none: 0x1 } as const;

/** By FCR.RXTL. */
export const TRIGGER_LEVELS = [1, 4, 8, 14];
export const FIFO_DEPTH = 16;

const INTERRUPT_NAMES = {
  0: 'modem status',
  1: 'THR empty',
  2: 'data available',
  3: 'line status',
  6: 'character time-out',
};

export const UART = {
  RBR: {
    offset: 0x00,
    about: 'Receiver buffer',
    access: 'ro',
    fields: { RBR: bits(7, 0, 'Oldest byte received') },
  },
  THR: {
    offset: 0x00,
    about: 'Transmitter holding',
    access: 'wo',
    fields: { THR: bits(7, 0, 'Byte to send') },
  },
  DLL: {
    offset: 0x00,
    about: 'Divisor latch, low',
    reset: 1,
    fields: { DLLSB: bits(7, 0, 'Divisor bits 7:0') },
  },
  DLM: { offset: 0x04, about: 'Divisor latch, high', fields: { DLMSB: bits(7, 0, 'Divisor bits 15:8') } },
  IER: {
    offset: 0x04,
    about: 'Interrupt enable',
    fields: {
      RBRIE: bit(0, 'Data available and character time-out'),
      THREIE: bit(1, 'THR empty'),
      RXLIE: bit(2, 'Line status'),
      // Table 189 calls these two reserved, but table 195 says what they do.
      MSIE: bit(3, 'Modem status'),
      CTSIE: bit(7, 'CTS changes during auto-CTS'),
      ABEOINTEN: bit(8, 'End of auto-baud'),
      ABTOINTEN: bit(9, 'Auto-baud time-out'),
    },
  },
  IIR: {
    offset: 0x08,
    about: 'Interrupt identification',
    access: 'ro',
    reset: Cause.none,
    fields: {
      INTSTATUS: bit(0, 'Interrupt status', { values: ['pending', 'none'] }),
      INTID: bits(3, 1, 'The most urgent cause', { values: INTERRUPT_NAMES }),
      FIFOENABLE: bits(7, 6, 'Copies of FCR.FIFOEN'),
      ABEOINT: bit(8, 'Auto-baud has ended'),
      ABTOINT: bit(9, 'Auto-baud has timed out'),
    },
  },
  FCR: {
    offset: 0x08,
    about: 'FIFO control',
    access: 'wo',
    fields: {
      FIFOEN: bit(0, 'Enables both FIFOs, and the other bits'),
      RXFIFORES: bit(1, 'Empties the receive FIFO'),
      TXFIFORES: bit(2, 'Empties the transmit FIFO'),
      RXTL: bits(7, 6, 'Receive trigger level', { values: ['1 byte', '4 bytes', '8 bytes', '14 bytes'] }),
    },
  },
  LCR: {
    offset: 0x0c,
    about: 'Line control',
    fields: {
      WLS: bits(1, 0, 'Word length', { values: ['5 bits', '6 bits', '7 bits', '8 bits'] }),
      SBS: bit(2, 'Stop bits', { values: ['1', '2, or 1.5 with 5-bit words'] }),
      PE: bit(3, 'Parity enable'),
      PS: bits(5, 4, 'Parity', { values: ['odd', 'even', 'always 1', 'always 0'] }),
      BC: bit(6, 'Holds TXD low'),
      DLAB: bit(7, 'Puts DLL and DLM in place of RBR, THR and IER'),
    },
  },
  MCR: {
    offset: 0x10,
    about: 'Modem control',
    fields: {
      DTRC: bit(0, 'Asserts DTR'),
      RTSC: bit(1, 'Asserts RTS'),
      // Table 194 calls these two reserved, but table 197 says what they do.
      OUT1: bit(2, 'Asserts RI in loopback'),
      OUT2: bit(3, 'Asserts DCD in loopback'),
      LMS: bit(4, 'Loopback'),
      RTSEN: bit(6, 'Auto-RTS'),
      CTSEN: bit(7, 'Auto-CTS'),
    },
  },
  LSR: {
    offset: 0x14,
    about: 'Line status',
    access: 'ro',
    reset: 0x60,
    fields: {
      RDR: bit(0, 'A byte is waiting'),
      OE: bit(1, 'Overrun'),
      PE: bit(2, 'Parity error in the oldest byte'),
      FE: bit(3, 'Framing error in the oldest byte'),
      BI: bit(4, 'The oldest byte is a break'),
      THRE: bit(5, 'The transmit FIFO is empty'),
      TEMT: bit(6, 'The shift register is empty too'),
      RXFE: bit(7, 'A byte in the receive FIFO has an error'),
    },
  },
  MSR: {
    offset: 0x18,
    about: 'Modem status',
    access: 'ro',
    fields: {
      DCTS: bit(0, 'CTS has changed'),
      DDSR: bit(1, 'DSR has changed'),
      TERI: bit(2, 'RI has been released'),
      DDCD: bit(3, 'DCD has changed'),
      CTS: bit(4, 'CTS is asserted'),
      DSR: bit(5, 'DSR is asserted'),
      RI: bit(6, 'RI is asserted'),
      DCD: bit(7, 'DCD is asserted'),
    },
  },
  SCR: { offset: 0x1c, about: 'Scratch pad', fields: { PAD: bits(7, 0, 'For any use') } },
  ACR: {
    offset: 0x20,
    about: 'Auto-baud control',
    fields: {
      START: bit(0, 'Auto-baud is running'),
      MODE: bit(1, 'What is measured', { values: ['the start bit and bit 0', 'the start bit'] }),
      AUTORESTART: bit(2, 'Starts again after a time-out'),
      ABEOINTCLR: bit(8, 'Clears IIR.ABEOINT', { access: 'wo' }),
      ABTOINTCLR: bit(9, 'Clears IIR.ABTOINT', { access: 'wo' }),
    },
  },
  FDR: {
    offset: 0x28,
    about: 'Fractional divider',
    reset: 0x10,
    fields: {
      DIVADDVAL: bits(3, 0, 'Numerator of the fraction added to 1'),
      MULVAL: bits(7, 4, 'Its denominator'),
    },
  },
  TER: {
    offset: 0x30,
    about: 'Transmit enable',
    reset: 0x80,
    fields: { TXEN: bit(7, 'Lets the next byte start') },
  },
  RS485CTRL: {
    offset: 0x4c,
    about: 'RS-485 control',
    fields: {
      NMMEN: bit(0, 'Multidrop mode'),
      RXDIS: bit(1, 'Disables the receiver'),
      AADEN: bit(2, 'Automatic address detection'),
      SEL: bit(3, 'Direction pin', { values: ['RTS', 'DTR'] }),
      DCTRL: bit(4, 'Automatic direction control'),
      OINV: bit(5, 'Level of the direction pin while sending', { values: ['low', 'high'] }),
    },
  },
  RS485ADRMATCH: {
    offset: 0x50,
    about: 'RS-485 address',
    fields: { ADRMATCH: bits(7, 0, 'Address to match') },
  },
  RS485DLY: {
    offset: 0x54,
    about: 'RS-485 direction delay',
    fields: { DLY: bits(7, 0, 'Bit times from the last stop bit to releasing the direction pin') },
  },
} as const satisfies BlockLayout;
