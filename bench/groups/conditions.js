// How fast a breakpoint's false condition is passed, with a real GDB in front of us and of QEMU.
import { buildImage } from '../harness/firmware.js';
import { OURS, QEMU } from '../harness/process.js';
import { number } from '../harness/table.js';

const OUR_PASSES = 10_000_000;
const QEMU_PASSES = 2000;

/** Start-up is measured on its own, and taken off. */
async function passesPerSecond(bench, elf, server, passes) {
  const secondsFor = async (count) => {
    const commands = [
      'set remotetimeout 40',
      `target remote | exec ${server.map((word) => `'${word}'`).join(' ')}`,
      `break visit if round == ${count}`,
      'continue',
      'kill',
    ];
    const script = commands.flatMap((command) => ['-ex', command]);
    const { seconds, stdout } = await bench.time([
      'gdb-multiarch',
      '-nx',
      '-batch',
      ...script,
      '-ex',
      'echo',
      elf,
    ]);
    if (!new RegExp(`visit \\(round=(round@entry=)?${count}\\)`).test(stdout))
      throw new Error(`${server[0]} did not stop in round ${count}:\n${stdout}`);
    return seconds;
  };
  return passes / ((await secondsFor(passes)) - (await secondsFor(0)));
}

export async function* conditions(bench) {
  const [image, qemuImage] = ['lpc', 'microbit'].map((machine) =>
    buildImage({ source: 'condition.c', machine }),
  );
  const scaled = (passes) => Math.ceil(passes * Math.max(bench.scale, 0.2));
  const server = [...OURS, image, '--stdio', '--speed', 'max'];
  const ours = await passesPerSecond(bench, image, server, scaled(OUR_PASSES));
  const qemuServer = [...QEMU, '-S', '-gdb', 'stdio', '-kernel', qemuImage];
  const qemu = await passesPerSecond(bench, qemuImage, qemuServer, scaled(QEMU_PASSES));
  yield {
    work: 'False breakpoint conditions passed',
    ours: `${number(ours)} a second`,
    peer: `QEMU ${number(qemu)} a second`,
    figure: ours / qemu,
    atLeast: 1000,
  };
}
