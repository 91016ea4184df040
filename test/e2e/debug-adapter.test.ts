// A real Debug Adapter Protocol adapter, driven as an editor would drive it.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { DebugClient } from '@vscode/debugadapter-testsupport';
import { compileDebuggee, lineOf } from '../support/debuggee.js';
import { CLI, Program, ROOT } from '../support/server.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually } from '../support/transcript.js';

const firmware = compileDebuggee();
const SOURCE = `${ROOT}test/firmware/debuggee.c`;

test('cdt-gdb-adapter launches, breaks, shows variables and memory, steps, pauses and disconnects', async () => {
  const adapter = new Program(process.execPath, [
    `${ROOT}node_modules/cdt-gdb-adapter/dist/debugTargetAdapter.js`,
  ]);
  const client = new DebugClient('node', '', 'gdbtarget');
  // The transcript has made text of the stream, and the client wants bytes.
  const output = new PassThrough();
  adapter.child.stdout.on('data', (text) => output.write(text));
  client.connect(output, adapter.child.stdin);
  const event = (name: string) => new Promise<{ body }>((resolve) => client.once(name, resolve));
  const stopAfter = async (request: () => Promise<unknown>) => {
    const [{ body }] = await Promise.all([event('stopped'), request()]);
    const { stackFrames } = (await client.stackTraceRequest({ threadId: 1 })).body;
    return { reason: body.reason, frames: stackFrames };
  };
  const report = join(scratchFolder(), 'report.json');

  await client.initializeRequest();
  const initialized = event('initialized');
  await client.launchRequest({
    gdb: 'gdb-multiarch',
    program: firmware.scenario('add_for_ever').elf,
    target: {
      type: 'extended-remote',
      host: '127.0.0.1',
      server: process.execPath,
      serverParameters: [CLI, '--port', '0', '--once', '--report', report],
      serverPortRegExp: 'Listening on port (\\d+) for gdb',
    },
    preConnectCommands: ['set remotetimeout 40'],
    initCommands: ['monitor reset halt', 'load', 'maintenance flush register-cache'],
  });
  await initialized;
  const setBreakpoints = (breakpoints) =>
    client.setBreakpointsRequest({ source: { path: SOURCE }, breakpoints });
  await setBreakpoints([{ line: lineOf('add'), condition: 'a == 300' }]);
  const hit = await stopAfter(() => client.configurationDoneRequest());
  expect(hit.reason).toBe('breakpoint');
  expect(hit.frames.slice(0, 2)).toMatchObject([
    { name: 'add', line: lineOf('add') },
    { name: 'scenario_add_for_ever' },
  ]);

  const { frames } = await stopAfter(() => client.nextRequest({ threadId: 1 }));
  expect(frames[0].line).toBe(lineOf('add') + 1);
  const [locals] = (await client.scopesRequest({ frameId: frames[0].id })).body.scopes;
  const { variables } = (await client.variablesRequest(locals)).body;
  expect(Object.fromEntries(variables.map(({ name, value }) => [name, value]))).toEqual({
    a: '300',
    b: '3',
    sum: '303',
  });
  const memoryReference = `0x${firmware.symbol('origin').toString(16)}`;
  const memory = await client.customRequest('readMemory', { memoryReference, count: 8 });
  expect([...Buffer.from(memory.body.data, 'base64')]).toEqual([3, 0, 0, 0, 4, 0, 0, 0]);

  await setBreakpoints([]);
  await client.continueRequest({ threadId: 1 });
  const paused = await stopAfter(() => client.pauseRequest({ threadId: 1 }));
  expect(paused.frames.map(({ name }) => name)).toContain('scenario_add_for_ever');

  await client.disconnectRequest();
  await eventually(() => existsSync(report) && readFileSync(report, 'utf8').includes('"instructions"'));
});
