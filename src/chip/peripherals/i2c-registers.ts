/** UM10398 15.7 and 15.10 */
import { bit, bits, type BlockLayout } from '../../base/register-layout.js';

export const STATUS = {
  busError: 0x00,
  start: 0x08,
  repeatedStart: 0x10,
  writeAddressAck: 0x18,
  writeAddressNack: 0x20,
  sentAck: 0x28,
  sentNack: 0x30,
  arbitrationLost: 0x38,
  readAddressAck: 0x40,
  readAddressNack: 0x48,
  receivedAck: 0x50,
  receivedNack: 0x58,
  ownWrite: 0x60,
  lostThenOwnWrite: 0x68,
  generalCall: 0x70,
  lostThenGeneralCall: 0x78,
  slaveReceivedAck: 0x80,
  slaveReceivedNack: 0x88,
  generalCallDataAck: 0x90,
  generalCallDataNack: 0x98,
  slaveStopped: 0xa0,
  ownRead: 0xa8,
  lostThenOwnRead: 0xb0,
  slaveSentAck: 0xb8,
  slaveSentNack: 0xc0,
  slaveSentLastAck: 0xc8,
  nothing: 0xf8,
} as const;

/** By the state code without its three low bits. */
const STATUS_MEANINGS = {
  0: 'bus error',
  1: 'START sent',
  2: 'repeated START sent',
  3: 'address + W sent, ACK',
  4: 'address + W sent, NACK',
  5: 'data sent, ACK',
  6: 'data sent, NACK',
  7: 'arbitration lost',
  8: 'address + R sent, ACK',
  9: 'address + R sent, NACK',
  10: 'data received, ACK',
  11: 'data received, NACK',
  12: 'own address + W',
  13: 'arbitration lost, own address + W',
  14: 'general call',
  15: 'arbitration lost, general call',
  16: 'slave received data, ACK',
  17: 'slave received data, NACK',
  18: 'general call data, ACK',
  19: 'general call data, NACK',
  20: 'STOP or repeated START while addressed',
  21: 'own address + R',
  22: 'arbitration lost, own address + R',
  23: 'slave sent data, ACK',
  24: 'slave sent data, NACK',
  25: 'slave sent last data, ACK',
  31: 'nothing to report',
};

const address = (offset: number, index: number) => ({
  offset,
  about: `Slave address ${index}`,
  fields: { GC: bit(0, 'Answer the general call'), Address: bits(7, 1, 'Own address; 0 is none') },
});

const mask = (index: number) => ({
  offset: 0x030 + 4 * index,
  about: `Mask for slave address ${index}`,
  fields: { MASK: bits(7, 1, 'Address bits that need not match') },
});

export const I2C = {
  CONSET: {
    offset: 0x000,
    about: 'Control flags; writing 1 sets',
    access: 'w1s',
    fields: {
      AA: bit(2, 'Acknowledge'),
      SI: bit(3, 'A new state waits for firmware'),
      STO: bit(4, 'Send a STOP'),
      STA: bit(5, 'Send a START'),
      I2EN: bit(6, 'Enable'),
    },
  },
  STAT: {
    offset: 0x004,
    about: 'State code',
    reset: STATUS.nothing,
    access: 'ro',
    fields: { Status: bits(7, 3, 'What has just happened', { values: STATUS_MEANINGS }) },
  },
  DAT: {
    offset: 0x008,
    about: 'Shift register',
    fields: { Data: bits(7, 0, 'Byte to send, or last on the bus') },
  },
  ADR0: address(0x00c, 0),
  SCLH: { offset: 0x010, about: 'High time of SCL', reset: 4, fields: { SCLH: bits(15, 0, 'In clocks') } },
  SCLL: { offset: 0x014, about: 'Low time of SCL', reset: 4, fields: { SCLL: bits(15, 0, 'In clocks') } },
  CONCLR: {
    offset: 0x018,
    about: 'Clears control flags',
    access: 'wo',
    fields: {
      AAC: bit(2, 'Clears AA'),
      SIC: bit(3, 'Clears SI'),
      STAC: bit(5, 'Clears STA'),
      I2ENC: bit(6, 'Clears I2EN'),
    },
  },
  MMCTRL: {
    offset: 0x01c,
    about: 'Monitor mode',
    fields: {
      MM_ENA: bit(0, 'Only listen'),
      ENA_SCL: bit(1, 'A monitor may stretch the clock'),
      MATCH_ALL: bit(2, 'A monitor follows every address'),
    },
  },
  ADR1: address(0x020, 1),
  ADR2: address(0x024, 2),
  ADR3: address(0x028, 3),
  DATA_BUFFER: {
    offset: 0x02c,
    about: 'The last whole byte on the bus',
    access: 'ro',
    fields: { Data: bits(7, 0, 'The byte') },
  },
  MASK0: mask(0),
  MASK1: mask(1),
  MASK2: mask(2),
  MASK3: mask(3),
} as const satisfies BlockLayout;
