import { compileDebuggee } from '../support/debuggee.js';
import { connectGdb, debug, Gdb } from '../support/gdb.js';
import { connectRsp, openSocket, packet, REGISTER, type RspClient } from '../support/rsp-client.js';
import { CLI, Server, startServer } from '../support/server.js';
import { eventually, Transcript } from '../support/transcript.js';

const firmware = compileDebuggee();
const counting = firmware.scenario('count').elf;
const COUNTER = firmware.symbol('counter');
const at = (symbol: string) => firmware.symbol(symbol).toString(16);

async function expectRunning(client: RspClient): Promise<void> {
  const first = await client.word(COUNTER);
  await eventually(async () => (await client.word(COUNTER)) !== first);
}

async function expectHalted(client: RspClient): Promise<void> {
  expect(await client.monitor('status')).toMatch(/halted/i);
}

describe('arriving and leaving', () => {
  test('--run starts at once, and the first client halts the chip', async () => {
    const server = await startServer([counting, '--run']);
    await server.stdout.waitFor(/counting/);
    const client = await connectRsp(server);
    await expectHalted(client);
    expect(await client.register(REGISTER.pc)).not.toBe(firmware.symbol('Reset_Handler'));
  });

  test.each([
    ['quits', 'remote', (gdb: Gdb) => gdb.quit()],
    ['detaches', 'extended-remote', (gdb: Gdb) => gdb.run('detach')],
    ['is killed', 'extended-remote', (gdb: Gdb) => gdb.stop('SIGKILL')],
  ] as const)('when GDB %s, its breakpoints go and the firmware runs on', async (_, mode, leave) => {
    const server = await startServer([counting]);
    const gdb = await connectGdb(server, counting, mode);
    await gdb.run('set breakpoint always-inserted on', 'break main', 'break print', 'continue');
    await gdb.run('set var origin.x = 99');
    await leave(gdb);
    await server.stdout.waitFor(/counting/);
    expect(await (await connectRsp(server)).word(firmware.symbol('origin'))).toBe(99);
  });

  test.each(['c', 'vCont;r0,8000'])(
    'the server outlives a client that is killed during %s',
    async (payload) => {
      const server = await startServer([counting]);
      const observer = await connectRsp(server);
      const client = await connectRsp(server);
      client.send(payload);
      await server.stdout.waitFor(/counting/);
      client.socket.resetAndDestroy();
      await expectRunning(observer);
      expect(await observer.resume('s')).toMatch(/^T05/);
    },
  );

  test('a chip that has exited stays so, and the next client is told', async () => {
    const server = await startServer([firmware.scenario('exit', 7).elf, '--run']);
    await server.stderr.waitFor(/exit/);
    const first = await connectRsp(server);
    const pc = await first.register(REGISTER.pc);
    expect(await first.monitor('speed')).toMatch(/exit.* 7\b/);
    await first.drop();
    expect(await (await connectRsp(server)).register(REGISTER.pc)).toBe(pc);
  });

  test('kill resets and halts, and run starts again with the breakpoints in place', async () => {
    const { gdb } = await debug(firmware.scenario('calls').elf);
    await gdb.run('break done', 'continue');
    expect(await gdb.run('run')).toContain('Breakpoint 1, done');
    expect(await gdb.run('kill')).toContain('killed');
    expect(await gdb.run('start')).toContain('Temporary breakpoint 2, main');
    expect(await gdb.run('detach', 'attach 1', 'info registers pc')).toMatch(/^pc +0x/m);
  });

  test('after k the chip waits at reset for the next client, and R restarts', async () => {
    const server = await startServer([counting]);
    const first = await connectRsp(server);
    await first.resume('s');
    first.send('k');
    await first.received.waitForEnd();
    const next = await connectRsp(server);
    expect(await next.register(REGISTER.pc)).toBe(firmware.symbol('Reset_Handler'));
    await next.resume('s');
    next.send('R00');
    expect(await next.register(REGISTER.pc)).toBe(firmware.symbol('Reset_Handler'));
  });

  test('--once ends with the last client, but a port check or a web page is none', async () => {
    const server = await startServer([counting, '--once']);
    for (const request of ['', `POST / HTTP/1.1\r\n\r\n${packet('D')}`]) {
      const socket = await openSocket(server.port);
      expect(await new Transcript(socket.end(request)).waitForEnd()).toBe('');
    }
    const gdb = await connectGdb(server, counting);
    await (await connectRsp(server)).drop();
    expect(await gdb.value('$pc')).toBe(firmware.symbol('Reset_Handler'));
    await gdb.quit();
    expect(await server.exited).toBe(0);
  });

  test('a resume that is refused after a detach leaves the chip running', async () => {
    const client = await connectRsp(await startServer([counting, '--history', 'off']));
    for (const packet of ['!', 'D']) expect(await client.ask(packet)).toBe('OK');
    expect(await client.resume('bc')).toBe('E01');
    await expectRunning(client);
  });

  test('a port in use is explained', async () => {
    const { port } = await startServer();
    const second = new Server(['--port', String(port)]);
    expect(await second.exited).toBe(125);
    expect(second.stderr.text).toMatch(new RegExp(`Port ${port} .* already in use.*--port`));
  });
});

describe('a second client', () => {
  test('reads and writes while the first runs, and hears of no stop', async () => {
    const server = await startServer([counting]);
    const first = await connectRsp(server);
    const stopped = first.resume();
    await server.stdout.waitFor(/counting/);
    const second = await connectRsp(server);
    await expectRunning(second);
    await second.writeMemory(firmware.symbol('other'), Buffer.from([7]));
    first.write('\x03');
    expect(await stopped).toMatch(/^T02/);
    expect(await first.word(firmware.symbol('other'))).toBe(7);
    expect(await second.ask('D')).toBe('OK');
    await expectHalted(first);
  });

  test('leaves the cycle count as it would be, however it comes and goes', async () => {
    const timeAtDone = async (watch?: (server: Server) => Promise<void>) => {
      const server = await startServer([firmware.scenario('ticking', 12_000).elf, '--speed', '0.05']);
      const first = await connectRsp(server);
      await first.ask(`Z1,${at('done')},2`);
      const stopped = first.resume();
      await watch?.(server);
      expect(await stopped).toMatch(/^T05/);
      return [
        await first.ask('g'),
        await first.word(COUNTER),
        (await first.monitor('time')).match(/^cycles: \d+/m)?.[0],
      ];
    };
    const watched = timeAtDone(async (server) => {
      for (const farewell of ['D', 'k', 'vKill;1']) {
        const second = await connectRsp(server);
        for (const question of ['?', 'g', 'qfThreadInfo']) await second.ask(question);
        await second.read(0xe000e010, 16);
        await second.writeMemory(firmware.symbol('other'), Buffer.from([7]));
        await second.ask(farewell);
        await second.drop();
      }
    });
    const [seen, alone] = await Promise.all([watched, timeAtDone()]);
    expect(seen).toEqual(alone);
  });

  test('can be a GDB, and its reset ends the wait of the first', async () => {
    const { server, gdb } = await debug(counting);
    const stopped = gdb.run('continue');
    await server.stdout.waitFor(/counting/);
    const second = await connectGdb(server, counting);
    const count = await second.value('counter');
    await eventually(async () => (await second.value('counter')) > count);
    await second.monitor('reset halt');
    expect(await stopped).toContain('Reset_Handler');
  });
});

describe('behind the prompt', () => {
  async function runningBehind(elf: string) {
    const server = await startServer([elf]);
    const client = await connectRsp(server);
    await client.monitor('reset run');
    return { server, client };
  }

  test('reads are live, continue adopts the run, and a step or a register write halts first', async () => {
    const { server, client } = await runningBehind(counting);
    await expectRunning(client);
    client.send('c');
    client.write('\x03');
    expect(await client.reply()).toMatch(/^T02/);
    await server.stdout.waitFor(/^counting\n$/);

    await client.monitor('reset run');
    expect(await client.resume('s')).toMatch(/^T05/);
    await expectHalted(client);
    await client.monitor('reset run');
    await client.setRegister(12, 1);
    await expectHalted(client);
    expect(await client.resume('s')).toMatch(/^T05/);
  });

  test('a stop sends nothing, and answers the next resume', async () => {
    const { server, client } = await runningBehind(firmware.scenario('fault').elf);
    await server.stderr.waitFor(/HardFault/);
    expect(await client.ask('qC')).toBe('QC1');
    expect(await client.resume()).toMatch(/^T0b/);
    expect(client.console).toContain('HardFault');
    expect(await client.register(REGISTER.pc)).toBe(firmware.symbol('HardFault_Handler'));
    expect(await client.resume('s')).toMatch(/^T05/);
  });

  test('a reset forgets such a stop, and monitor halt leaves none', async () => {
    const { server, client } = await runningBehind(firmware.scenario('fault').elf);
    await server.stderr.waitFor(/HardFault/);
    await client.monitor('reset halt');
    await client.ask(`Z1,${at('main')},2`);
    expect(await client.resume()).toMatch(/^T05/);
    expect(await client.register(REGISTER.pc)).toBe(firmware.symbol('main'));

    await client.ask(`z1,${at('main')},2`);
    await client.monitor('catch hardfault off');
    await client.monitor('reset run');
    await client.monitor('halt');
    await client.ask(`Z2,${at('counter')},4`);
    expect(await client.resume()).toMatch(/^T05watch/);
  });
});

describe('--stdio', () => {
  test("GDB starts the server itself, and the firmware's output appears on its console", async () => {
    const { elf } = firmware.scenario('calls');
    const gdb = new Gdb(['-ex', 'set remotetimeout 40', elf]);
    await gdb.reply();
    await gdb.run(`target remote | '${process.execPath}' '${CLI}' --stdio`, 'load');
    expect(await gdb.run('continue')).toContain('total=50\n');
    expect(await gdb.quit()).toBe(0);
  });

  test('standard output carries only packets, and the end of input ends the server', async () => {
    const server = new Server([firmware.scenario('exit').elf, '--stdio']);
    server.child.stdin.write(packet('c'));
    await server.stdout.waitFor(/\$T05.*#../);
    server.child.stdin.end();
    expect(await server.exited).toBe(0);
    expect(server.stdout.text).toMatch(/^\+(\$O[^#]+#..)+\$T05[^#]+#..$/);
  });
});
