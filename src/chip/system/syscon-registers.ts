/** The system control block (UM10398 3.5). */
import { bit, bits, type BlockLayout, type Field, type RegisterLayout } from '../../base/register-layout.js';

const divider = (offset: number, about: string, reset = 0) =>
  ({
    offset,
    about,
    reset,
    fields: { DIV: bits(7, 0, 'Divider; 0 stops the clock') },
  }) satisfies RegisterLayout;

const selector = (offset: number, about: string, values: readonly string[]) =>
  ({ offset, about, fields: { SEL: bits(1, 0, 'Source', { values }) } }) satisfies RegisterLayout;

const updater = (offset: number, about: string) =>
  ({
    offset,
    about,
    fields: { ENA: bit(0, 'Going from 0 to 1 switches the source') },
  }) satisfies RegisterLayout;

const released = (position: number, block: string, needs?: string): Field =>
  bit(position, `${block} reset`, { values: ['held in reset', 'released'], needs });

const clocked = (position: number, block: string, needs?: string): Field =>
  bit(position, `Clock for ${block}`, { needs });

const poweredDown = (position: number, block: string): Field =>
  bit(position, block, { values: ['powered', 'powered down'] });

const POWER_FIELDS = {
  IRCOUT_PD: poweredDown(0, 'IRC output'),
  IRC_PD: poweredDown(1, 'IRC'),
  FLASH_PD: poweredDown(2, 'Flash'),
  BOD_PD: poweredDown(3, 'Brown-out detector'),
  ADC_PD: poweredDown(4, 'ADC'),
  SYSOSC_PD: poweredDown(5, 'System oscillator'),
  WDTOSC_PD: poweredDown(6, 'Watchdog oscillator'),
  SYSPLL_PD: poweredDown(7, 'System PLL'),
};

/** By WDTOSCCTRL.FREQSEL. The reset value 0 is undefined; here it gives no clock. */
export const WATCHDOG_OSCILLATOR_KHZ = [
  0, 600, 1050, 1400, 1750, 2100, 2400, 2700, 3000, 3250, 3500, 3750, 4000, 4200, 4400, 4600,
];

export const SYSCON = {
  SYSMEMREMAP: {
    offset: 0x000,
    about: 'Memory remap',
    reset: 2,
    fields: { MAP: bits(1, 0, 'What the first 512 bytes show', { values: ['boot ROM', 'RAM', 'flash'] }) },
  },
  PRESETCTRL: {
    offset: 0x004,
    about: 'Peripheral resets',
    fields: {
      SSP0_RST_N: released(0, 'SSP0'),
      I2C_RST_N: released(1, 'I2C'),
      SSP1_RST_N: released(2, 'SSP1'),
      CAN_RST_N: released(3, 'C_CAN', 'can'),
    },
  },
  SYSPLLCTRL: {
    offset: 0x008,
    about: 'PLL control',
    fields: {
      MSEL: bits(4, 0, 'Multiplier, less 1'),
      PSEL: bits(6, 5, 'Post divider', { values: ['P = 1', 'P = 2', 'P = 4', 'P = 8'] }),
    },
  },
  SYSPLLSTAT: { offset: 0x00c, about: 'PLL status', access: 'ro', fields: { LOCK: bit(0, 'Locked') } },
  SYSOSCCTRL: {
    offset: 0x020,
    about: 'System oscillator control',
    fields: {
      BYPASS: bit(0, 'Take a clock from XTALIN instead of a crystal'),
      FREQRANGE: bit(1, 'Crystal range', { values: ['1 to 20 MHz', '15 to 25 MHz'] }),
    },
  },
  WDTOSCCTRL: {
    offset: 0x024,
    about: 'Watchdog oscillator control',
    fields: {
      DIVSEL: bits(4, 0, 'Divides by 2 x (1 + DIVSEL)'),
      FREQSEL: bits(8, 5, 'Analog frequency', {
        values: WATCHDOG_OSCILLATOR_KHZ.map((kHz) => (kHz ? `${kHz / 1000} MHz` : undefined)),
      }),
    },
  },
  IRCCTRL: { offset: 0x028, about: 'IRC control', reset: 0x80, fields: { TRIM: bits(7, 0, 'Trim') } },
  SYSRSTSTAT: {
    offset: 0x030,
    about: 'Reset causes',
    access: 'w1c',
    fields: {
      POR: bit(0, 'Power-on'),
      EXTRST: bit(1, 'RESET pin'),
      WDT: bit(2, 'Watchdog'),
      BOD: bit(3, 'Brown-out'),
      SYSRST: bit(4, 'Software request'),
    },
  },
  SYSPLLCLKSEL: selector(0x040, 'PLL input select', ['IRC', 'system oscillator']),
  SYSPLLCLKUEN: updater(0x044, 'PLL input update'),
  MAINCLKSEL: selector(0x070, 'Main clock select', ['IRC', 'PLL input', 'watchdog oscillator', 'PLL output']),
  MAINCLKUEN: updater(0x074, 'Main clock update'),
  SYSAHBCLKDIV: divider(0x078, 'System clock divider', 1),
  SYSAHBCLKCTRL: {
    offset: 0x080,
    about: 'Clock gates',
    reset: 0x85f,
    fields: {
      SYS: bit(0, 'Clock for the core and the buses', { access: 'ro' }),
      ROM: clocked(1, 'the ROM'),
      RAM: clocked(2, 'the RAM'),
      FLASHREG: clocked(3, 'the flash registers'),
      FLASHARRAY: clocked(4, 'the flash'),
      I2C: clocked(5, 'I2C'),
      GPIO: clocked(6, 'GPIO'),
      CT16B0: clocked(7, 'CT16B0'),
      CT16B1: clocked(8, 'CT16B1'),
      CT32B0: clocked(9, 'CT32B0'),
      CT32B1: clocked(10, 'CT32B1'),
      SSP0: clocked(11, 'SSP0'),
      UART: clocked(12, 'the UART'),
      ADC: clocked(13, 'the ADC'),
      WDT: clocked(15, 'the watchdog'),
      IOCON: clocked(16, 'IOCON'),
      CAN: clocked(17, 'C_CAN', 'can'),
      SSP1: clocked(18, 'SSP1'),
    },
  },
  SSP0CLKDIV: divider(0x094, 'SSP0 clock divider'),
  UARTCLKDIV: divider(0x098, 'UART clock divider'),
  SSP1CLKDIV: divider(0x09c, 'SSP1 clock divider'),
  WDTCLKSEL: selector(0x0d0, 'Watchdog clock select', ['IRC', 'main clock', 'watchdog oscillator']),
  WDTCLKUEN: updater(0x0d4, 'Watchdog clock update'),
  WDTCLKDIV: divider(0x0d8, 'Watchdog clock divider'),
  CLKOUTCLKSEL: selector(0x0e0, 'CLKOUT select', [
    'IRC',
    'system oscillator',
    'watchdog oscillator',
    'main clock',
  ]),
  CLKOUTUEN: updater(0x0e4, 'CLKOUT update'),
  CLKOUTCLKDIV: divider(0x0e8, 'CLKOUT divider'),
  PIOPORCAP0: {
    offset: 0x100,
    about: 'Pin levels at power-on',
    access: 'ro',
    fields: {
      CAPPIO0_n: bits(11, 0, 'PIO0_0 to PIO0_11'),
      CAPPIO1_n: bits(23, 12, 'PIO1_0 to PIO1_11'),
      CAPPIO2_n: bits(31, 24, 'PIO2_0 to PIO2_7'),
    },
  },
  PIOPORCAP1: {
    offset: 0x104,
    about: 'Pin levels at power-on, continued',
    access: 'ro',
    fields: { CAPPIO2_n: bits(3, 0, 'PIO2_8 to PIO2_11'), CAPPIO3_n: bits(9, 4, 'PIO3_0 to PIO3_5') },
  },
  BODCTRL: {
    offset: 0x150,
    about: 'Brown-out control',
    fields: {
      BODRSTLEV: bits(1, 0, 'Reset level', { values: ['1.46 V', '2.06 V', '2.35 V', '2.63 V'] }),
      BODINTVAL: bits(3, 2, 'Interrupt level', { values: { 1: '2.22 V', 2: '2.52 V', 3: '2.80 V' } }),
      BODRSTENA: bit(4, 'Reset on brown-out'),
    },
  },
  SYSTCKCAL: {
    offset: 0x154,
    about: 'SysTick calibration',
    reset: 4,
    fields: { CAL: bits(25, 0, 'Shown in SYST_CALIB') },
  },
  IRQLATENCY: {
    offset: 0x170,
    about: 'Interrupt latency',
    reset: 0x10,
    fields: { LATENCY: bits(7, 0, 'Least number of cycles from request to handler') },
  },
  NMISRC: {
    offset: 0x174,
    about: 'NMI source',
    needs: 'xl',
    fields: { IRQNO: bits(4, 0, 'The IRQ that also raises NMI'), NMIEN: bit(31, 'Enable') },
  },
  STARTAPRP0: {
    offset: 0x200,
    about: 'Start logic edges; 1 is rising',
    fields: { APRPIO0_n: bits(11, 0, 'PIO0_0 to PIO0_11'), APRPIO1_0: bit(12, 'PIO1_0') },
  },
  STARTERP0: {
    offset: 0x204,
    about: 'Start logic enables',
    fields: { ERPIO0_n: bits(11, 0, 'PIO0_0 to PIO0_11'), ERPIO1_0: bit(12, 'PIO1_0') },
  },
  STARTRSRP0CLR: {
    offset: 0x208,
    about: 'Start logic clear',
    access: 'wo',
    fields: { RSRPIO0_n: bits(11, 0, 'PIO0_0 to PIO0_11'), RSRPIO1_0: bit(12, 'PIO1_0') },
  },
  STARTSRP0: {
    offset: 0x20c,
    about: 'Start logic status',
    access: 'ro',
    fields: { SRPIO0_n: bits(11, 0, 'PIO0_0 to PIO0_11'), SRPIO1_0: bit(12, 'PIO1_0') },
  },
  PDSLEEPCFG: {
    offset: 0x230,
    about: 'Power in Deep-sleep',
    fields: {
      NOTUSED0: bits(2, 0, 'Write as 111'),
      BOD_PD: POWER_FIELDS.BOD_PD,
      NOTUSED1: bits(5, 4, 'Write as 11'),
      WDTOSC_PD: POWER_FIELDS.WDTOSC_PD,
      NOTUSED2: bits(12, 7, 'Write as 110001'),
    },
  },
  PDAWAKECFG: {
    offset: 0x234,
    about: 'Power after waking from Deep-sleep',
    reset: 0xedf0,
    fields: POWER_FIELDS,
  },
  PDRUNCFG: { offset: 0x238, about: 'Power now', reset: 0xedf0, fields: POWER_FIELDS },
  DEVICE_ID: {
    offset: 0x3f4,
    about: 'Part ID',
    access: 'ro',
    needs: 'device-id',
    fields: { DEVICEID: bits(31, 0, 'Part ID') },
  },
  // Not in the manual, but this is where Black Magic Probe finds the ID of an XL part.
  DEVICE_ID_XL: {
    offset: 0x3f8,
    about: 'Part ID (undocumented)',
    access: 'ro',
    needs: 'xl',
    fields: { DEVICEID: bits(31, 0, 'Part ID') },
  },
} as const satisfies BlockLayout;

export type ClockGate = keyof typeof SYSCON.SYSAHBCLKCTRL.fields;
export type ResetLine = keyof typeof SYSCON.PRESETCTRL.fields;
export type PowerSwitch = keyof typeof POWER_FIELDS;
