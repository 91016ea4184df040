import { checkSameResult } from '../harness/bench.js';
import { buildImage } from '../harness/firmware.js';
import { duration } from '../harness/table.js';

export async function* semihosting(bench) {
  const image = (machine) => buildImage({ source: 'semihosting.c', machine, scale: bench.scale });
  const ours = await bench.run(image('lpc'));
  const qemu = await bench.runQemu(image('microbit'));
  checkSameResult('Printing', ours, qemu);
  yield {
    work: 'Printing through SYS_WRITEC, speed against QEMU',
    ours: duration(ours.seconds),
    peer: `QEMU: ${duration(qemu.seconds)}`,
    figure: qemu.seconds / ours.seconds,
    atLeast: 1,
  };
}
