import { compileDebuggee } from '../support/debuggee.js';
import { runLldb } from '../support/lldb.js';
import { startServer } from '../support/server.js';

const firmware = compileDebuggee();

test('LLDB loads, breaks, steps, watches and shows a backtrace', async () => {
  const { elf } = firmware.scenario('calls');
  const server = await startServer(['--once']);
  const output = await runLldb(server, elf, [
    `target modules load --load --slide 0 --file ${elf}`,
    'breakpoint set --name add',
    'continue',
    'thread backtrace',
    'next',
    'frame variable sum',
    'finish',
    'next',
    'step',
    'stepi',
    'expression origin.x + origin.y',
    'breakpoint set --name in_ram',
    'continue',
    'watchpoint set variable counter',
    'continue',
    'process plugin packet monitor status',
  ]);
  expect(output).toMatch(/frame #0: .*add\(a=2, b=3\).*\n.*frame #1: .*scenario_calls/);
  expect(output).toMatch(/sum = 5.*step out.*factorial\(n=4\).*instruction step.*\$\d = 7.*in_ram\(n=0\)/s);
  expect(output).toMatch(/new value: 50.*LPC1114/s);
  expect(await server.exited).toBe(0);
});

test('LLDB reads and writes registers and memory, and watches reads', async () => {
  const { elf } = firmware.scenario('main_stack');
  const output = await runLldb(await startServer([elf]), elf, [
    'breakpoint set --name SVC_Handler',
    'continue',
    'register write r5 0x1234',
    'register read r5 msp',
    'memory write -s 4 &other 0x55',
    'target variable other',
    'watchpoint set variable -w read handled',
    'continue',
  ]);
  expect(output).toMatch(/r5 = 0x00001234.*msp = 0x1000.*other = 85.*stop reason = watchpoint 1/s);
});
