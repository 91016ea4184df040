// Every group of measurements, by the name that selects it. A group is an async generator that takes a
// `Bench` (harness/bench.js) and yields rows (harness/table.js).
export { compute, interpreter, interrupts, peripherals, ram, stalls } from './compute.js';
export { breakpoints, latency, stepping, watchpoint } from './debugging.js';
export { gpio, hammering, polling, sleeping, transfers } from './waiting.js';
export { idle, memory, start } from './footprint.js';
export { card, memories } from './memories.js';
export { page } from './page.js';
export { displays } from './displays.js';
export { flashing } from './flashing.js';
export { conditions } from './conditions.js';
export { semihosting } from './semihosting.js';
export { joined, library, python } from './library.js';
export { recording, reverse } from './history.js';
export { coverage, profile } from './measuring.js';
export { races } from './races.js';
export { tracing } from './tracing.js';
export { buses } from './buses.js';
export { interfaces } from './interfaces.js';
export { sweeps } from './sweeps.js';
