import { compileDebuggee } from '../support/debuggee.js';
import { Program, startServer } from '../support/server.js';

test('LLDB loads, breaks, steps, watches and shows a backtrace', async () => {
  const { elf } = compileDebuggee().scenario('calls');
  const server = await startServer(['--once']);
  const commands = [
    'settings set plugin.process.gdb-remote.packet-timeout 40',
    `gdb-remote 127.0.0.1:${server.port}`,
    `target modules load --load --slide 0 --file ${elf}`,
    'breakpoint set --name add',
    'continue',
    'thread backtrace',
    'next',
    'frame variable sum',
    'watchpoint set variable counter',
    'continue',
    'process plugin packet monitor status',
  ];
  const lldb = new Program('lldb', [
    '--no-lldbinit',
    '--batch',
    ...commands.flatMap((line) => ['-o', line]),
    elf,
  ]);
  lldb.child.stdin.end();
  expect(await lldb.exited).toBe(0);
  expect(lldb.stdout.text).toMatch(/frame #0: .*add\(a=2, b=3\).*\n.*frame #1: .*scenario_calls/);
  expect(lldb.stdout.text).toMatch(/sum = 5.*new value: 50.*LPC1114/s);
  expect(await server.exited).toBe(0);
});
