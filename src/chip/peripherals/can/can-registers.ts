/** C_CAN's registers (UM10398 16.6). */
import { bit, bits, type BlockLayout, type RegisterLayout } from '../../../base/register-layout.js';

export const C_CAN_BASE = 0x4005_0000;
export const OBJECT_COUNT = 32;
/** What INT reads while a status interrupt is pending. */
export const STATUS_INTERRUPT = 0x8000;

const readOnly = { access: 'ro' } as const;

const dataPair = (first: number) => ({
  [`DATA${first}`]: bits(7, 0, `Data byte ${first}`),
  [`DATA${first + 1}`]: bits(15, 8, `Data byte ${first + 1}`),
});

/** One message interface, with offsets from its start. */
export const INTERFACE = {
  CMDREQ: {
    offset: 0x00,
    reset: 1,
    about: 'command request',
    fields: {
      MN: bits(5, 0, 'Message object to transfer, 1 to 32'),
      BUSY: bit(15, 'Transfer under way; in basic mode, writing 1 sends or samples'),
    },
  },
  CMDMSK: {
    offset: 0x04,
    about: 'command mask',
    fields: {
      DATA_B: bit(0, 'Transfer data bytes 4 to 7'),
      DATA_A: bit(1, 'Transfer data bytes 0 to 3'),
      TXRQST_NEWDAT: bit(2, 'A write sets TXRQST; a read clears NEWDAT'),
      CLRINTPND: bit(3, 'A read clears INTPND'),
      CTRL: bit(4, 'Transfer the control bits'),
      ARB: bit(5, 'Transfer the arbitration bits'),
      MASK: bit(6, 'Transfer the mask bits'),
      WR_RD: bit(7, 'Direction', { values: { 0: 'read the object', 1: 'write the object' } }),
    },
  },
  MSK1: {
    offset: 0x08,
    reset: 0xffff,
    about: 'mask 1',
    fields: { MSK15_0: bits(15, 0, 'Identifier mask 15:0') },
  },
  MSK2: {
    offset: 0x0c,
    reset: 0xffff,
    about: 'mask 2',
    fields: {
      MSK28_16: bits(12, 0, 'Identifier mask 28:16'),
      MDIR: bit(14, 'Filter on DIR'),
      MXTD: bit(15, 'Filter on XTD'),
    },
  },
  ARB1: { offset: 0x10, about: 'arbitration 1', fields: { ID15_0: bits(15, 0, 'Identifier 15:0') } },
  ARB2: {
    offset: 0x14,
    about: 'arbitration 2',
    fields: {
      ID28_16: bits(12, 0, 'Identifier 28:16; a standard one is 28:18'),
      DIR: bit(13, 'Direction', { values: { 0: 'receive', 1: 'transmit' } }),
      XTD: bit(14, 'Extended identifier'),
      MSGVAL: bit(15, 'The object is in use'),
    },
  },
  MCTRL: {
    offset: 0x18,
    about: 'message control',
    fields: {
      DLC3_0: bits(3, 0, 'Data length code'),
      EOB: bit(7, 'Single object, or the last of a FIFO'),
      TXRQST: bit(8, 'Waiting to be sent'),
      RMTEN: bit(9, 'Answer remote frames'),
      RXIE: bit(10, 'Interrupt on receiving'),
      TXIE: bit(11, 'Interrupt on sending'),
      UMASK: bit(12, 'Use the mask'),
      INTPND: bit(13, 'Interrupt pending'),
      MSGLST: bit(14, 'Unread data was overwritten'),
      NEWDAT: bit(15, 'New data'),
    },
  },
  DA1: { offset: 0x1c, about: 'data A1', fields: dataPair(0) },
  DA2: { offset: 0x20, about: 'data A2', fields: dataPair(2) },
  DB1: { offset: 0x24, about: 'data B1', fields: dataPair(4) },
  DB2: { offset: 0x28, about: 'data B2', fields: dataPair(6) },
} as const satisfies BlockLayout;

export type InterfaceName = 'IF1' | 'IF2';

type InterfaceLayout<Prefix extends InterfaceName> = {
  readonly [Name in keyof typeof INTERFACE as `${Prefix}_${Name}`]: RegisterLayout &
    Pick<(typeof INTERFACE)[Name], 'fields'>;
};

function interfaceAt<Prefix extends InterfaceName>(prefix: Prefix, start: number): InterfaceLayout<Prefix> {
  const entries = Object.entries(INTERFACE).map(([name, layout]) => [
    `${prefix}_${name}`,
    { ...layout, offset: start + layout.offset, about: `${prefix} ${layout.about}` },
  ]);
  return Object.fromEntries(entries) as InterfaceLayout<Prefix>;
}

/** One flag of sixteen message objects, from `first` up. */
function flagsOf(offset: number, flag: string, first: number): RegisterLayout {
  const about = `${flag} of message objects ${first} to ${first + 15}`;
  return { offset, about, access: 'ro', fields: { [`${flag}${first + 15}_${first}`]: bits(15, 0, about) } };
}

export const C_CAN = {
  CNTL: {
    offset: 0x000,
    reset: 1,
    about: 'Control',
    fields: {
      INIT: bit(0, 'Initialisation; keeps the node off the bus'),
      IE: bit(1, 'Interrupt line enable'),
      SIE: bit(2, 'Interrupt on each frame and bus error'),
      EIE: bit(3, 'Interrupt when BOFF or EWARN changes'),
      DAR: bit(5, 'No automatic retransmission'),
      CCE: bit(6, 'With INIT, makes the bit timing writable'),
      TEST: bit(7, 'Test mode'),
    },
  },
  STAT: {
    offset: 0x004,
    about: 'Status; reading it ends the status interrupt',
    fields: {
      LEC: bits(2, 0, 'Last error', {
        values: {
          0: 'none',
          1: 'stuff error',
          2: 'form error',
          3: 'no acknowledge',
          4: 'sent recessive, saw dominant',
          5: 'sent dominant, saw recessive',
          6: 'CRC error',
          7: 'no event since firmware wrote this',
        },
      }),
      TXOK: bit(3, 'A frame was sent'),
      RXOK: bit(4, 'A frame was received'),
      EPASS: bit(5, 'Error passive', readOnly),
      EWARN: bit(6, 'An error counter has reached 96', readOnly),
      BOFF: bit(7, 'Bus-off', readOnly),
    },
  },
  EC: {
    offset: 0x008,
    about: 'Error counters',
    access: 'ro',
    fields: {
      TEC7_0: bits(7, 0, 'Transmit errors'),
      REC6_0: bits(14, 8, 'Receive errors'),
      RP: bit(15, 'Receive errors have reached the passive level'),
    },
  },
  BT: {
    offset: 0x00c,
    reset: 0x2301,
    about: 'Bit timing',
    fields: {
      BRP: bits(5, 0, 'CAN clocks in a quantum, less one'),
      SJW: bits(7, 6, 'Jump width in quanta, less one'),
      TSEG1: bits(11, 8, 'Quanta before the sample point, less one'),
      TSEG2: bits(14, 12, 'Quanta after the sample point, less one'),
    },
  },
  INT: {
    offset: 0x010,
    about: 'Interrupt',
    access: 'ro',
    fields: {
      INTID: bits(15, 0, 'Message object 1 to 32', { values: { 0: 'none', [STATUS_INTERRUPT]: 'status' } }),
    },
  },
  TEST: {
    offset: 0x014,
    about: 'Test modes',
    fields: {
      BASIC: bit(2, 'IF1 sends and IF2 receives, without message objects'),
      SILENT: bit(3, 'Listen only'),
      LBACK: bit(4, 'Loop back'),
      TX: bits(6, 5, 'CAN_TXD', {
        values: { 0: 'frames', 1: 'sample point', 2: 'dominant', 3: 'recessive' },
      }),
      RX: bit(7, 'CAN_RXD', { access: 'ro', values: { 0: 'recessive', 1: 'dominant' } }),
    },
  },
  BRPE: { offset: 0x018, about: 'Prescaler extension', fields: { BRPE: bits(3, 0, 'Bits 9:6 of BRP') } },
  ...interfaceAt('IF1', 0x020),
  ...interfaceAt('IF2', 0x080),
  TXREQ1: flagsOf(0x100, 'TXRQST', 1),
  TXREQ2: flagsOf(0x104, 'TXRQST', 17),
  ND1: flagsOf(0x120, 'NEWDAT', 1),
  ND2: flagsOf(0x124, 'NEWDAT', 17),
  IR1: flagsOf(0x140, 'INTPND', 1),
  IR2: flagsOf(0x144, 'INTPND', 17),
  MSGV1: flagsOf(0x160, 'MSGVAL', 1),
  MSGV2: flagsOf(0x164, 'MSGVAL', 17),
  CLKDIV: {
    offset: 0x180,
    reset: 1,
    about: 'Clock divider',
    fields: { CLKDIVVAL: bits(3, 0, 'System clocks in a CAN clock, less one') },
  },
} as const satisfies BlockLayout;
