/** Where each block sits in the chip (UM10398 chapter 2, tables 21 and 55). A new peripheral is a row here. */
import type { Core } from '../cpu/core.js';
import type { CoreMemory } from '../cpu/memory.js';
import { GPIO_BASE, GPIO_PORT_BYTES } from './memory-map.js';
import type { Feature } from './parts/part.js';
import { Gpio } from './peripherals/gpio.js';
import { Iocon } from './peripherals/iocon.js';
import type { Peripheral, Socket } from './socket.js';
import type { ClockFeed, ClockTree } from './system/clock-tree.js';
import type { Supply } from './system/supply.js';
import type { ClockGate, ResetLine } from './system/syscon-registers.js';
import type { ChipResetCause } from './system/syscon.js';

/** For the few blocks that need more than a socket. A row hands its block only what it uses. */
export interface Surroundings {
  readonly core: Core;
  readonly memory: CoreMemory;
  readonly clocks: ClockTree;
  readonly supply: Supply;
  readonly requestReset: (cause: ChipResetCause) => void;
}

export interface BlockSite {
  /** Also its name in `IRQ_NAMES`, if it has an interrupt. */
  readonly name: string;
  readonly about: string;
  readonly base: number;
  readonly needs?: Feature;
  /** Without this clock its registers cannot be written. */
  readonly gate: ClockGate;
  /** What it runs on. Default: the system clock behind `gate`. */
  readonly clock?: ClockFeed;
  readonly resetLine?: ResetLine;
  readonly create: (socket: Socket, surroundings: Surroundings) => Peripheral;
}

const gpioPort = (port: number): BlockSite => ({
  name: `GPIO${port}`,
  about: `General-purpose I/O, port ${port}`,
  base: GPIO_BASE + port * GPIO_PORT_BYTES,
  gate: 'GPIO',
  create: (socket) => new Gpio(socket, socket.pins.ports[port]),
});

export const SYSCON_SITE = { name: 'SYSCON', about: 'System control', base: 0x4004_8000 };
export const PMU_SITE = { name: 'PMU', about: 'Power management', base: 0x4003_8000 };

export const BLOCK_SITES: readonly BlockSite[] = [
  {
    name: 'IOCON',
    about: 'I/O configuration',
    base: 0x4004_4000,
    gate: 'IOCON',
    create: (socket) => new Iocon(socket),
  },
  ...[0, 1, 2, 3].map(gpioPort),
];
