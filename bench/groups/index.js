// Every group of measurements, by the name that selects it. A group is an async generator that takes a
// `Bench` (harness/bench.js) and yields rows (harness/table.js).
export { compute, interpreter, interrupts, ram } from './compute.js';
export { flashing } from './flashing.js';
