import { once } from 'node:events';
import { request } from 'node:http';
import { LONGEST_MESSAGE } from '../../src/web/protocol.js';
import { compile } from '../support/firmware.js';
import { untilItPasses, openPageClient, PageClient, serveWithPage } from '../support/page-client.js';
import { Server } from '../support/server.js';

const firmware = compile('page/board.c');

describe('one server', () => {
  let served;
  beforeAll(async () => (served = await serveWithPage(firmware.scenario('toggle', 100).elf)));

  async function ask(options) {
    const [response] = await once(
      request({ host: '127.0.0.1', port: served.port, agent: false, ...options }).end(),
      'response',
    );
    return response.resume();
  }

  test('announces the page before it is ready, and serves only its own files', async () => {
    expect(served.server.stderr.text).toMatch(
      /for web connections\n.*http:\/\/127\.0\.0\.1:\d+\/\n.*for gdb connections\n$/,
    );
    expect((await ask({ path: '/?x' })).headers['content-security-policy']).toMatch(
      /default-src 'none'; script-src 'self';/,
    );
    expect((await ask({ path: '/../program.js' })).statusCode).toBe(404);
    expect((await ask({ method: 'POST' })).statusCode).toBe(405);
  });

  test.each([
    { Host: 'example.com' },
    { Origin: 'http://example.com' },
    { Origin: 'http://127.0.0.1:1' },
    { Origin: 'null' },
  ])('refuses %j, for files and for the socket', async (headers) => {
    expect((await ask({ headers })).statusCode).toBe(403);
    const [error] = await once(new PageClient(served.url, { headers }).socket, 'error');
    expect(error.message).toContain('403');
    await served.server.stderr.waitFor(
      new RegExp(`Refused a request for the page. Its ${Object.keys(headers)[0]}`),
    );
  });

  test('answers each bad message with an error, and goes on', async () => {
    const page = await openPageClient(served.url);
    const waves = { type: 'waves', pins: [], span: 1, end: null, columns: 1 };
    for (const [message, complaint] of [
      ['{', /not a JSON object/],
      ['null', /not a JSON object/],
      [{ type: 'constructor' }, /"type"/],
      [{ type: 'control', action: 'command' }, /"action"/],
      [{ type: 'command', line: 7 }, /"line"/],
      [{ type: 'command', line: 'stauts' }, /Unknown command/],
      [{ type: 'pin', pin: 'PIO9_9', drive: 'low' }, /has no pin/],
      [{ type: 'input', device: 'x', input: 'y' }, /no device/],
      [{ ...waves, span: 0 }, /"span"/],
      [{ ...waves, columns: 1e9 }, /"columns"/],
      [{ ...waves, pins: Array(13).fill('PIO0_7') }, /"pins"/],
      [{ ...waves, pins: ['nonsense'] }, /has no pin/],
    ])
      expect((await page.ask(message)).text).toMatch(complaint);
    page.send(' '.repeat(LONGEST_MESSAGE + 1));
    expect(await page.closed).toBe(1009);
    expect((await (await openPageClient(served.url)).command('status')).text).toContain('halted');
  });

  test('drops a client that asks and never reads', async () => {
    const page = await openPageClient(served.url);
    page.socket.pause();
    await untilItPasses(() => {
      for (let count = 0; count < 300; count++) page.send({ type: 'command', line: 'help' });
      expect(page.socket.readyState).not.toBe(page.socket.OPEN);
    });
  });

  test('takes eight pages, and tells the ninth why not', async () => {
    for (let count = 0; count < 8; count++) await openPageClient(served.url);
    const [code, reason] = await once(new PageClient(served.url).socket, 'close');
    expect([code, String(reason)]).toEqual([1013, expect.stringContaining('8 pages')]);
  });

  test('a second server cannot have its port', async () => {
    const second = new Server(['--port', '0', '--web', String(served.port)]);
    expect(await second.exited).toBe(125);
    expect(second.stderr.text).toMatch(/already in use.*--web/);
  });
});

test('a page that has stalled is sent nothing, holds nobody up, and then gets the latest', async () => {
  const { url } = await serveWithPage(firmware.scenario('chatter').elf);
  const [stalled, lively] = [await openPageClient(url), await openPageClient(url)];
  stalled.draws = false;
  lively.send({ type: 'control', action: 'run' });
  const bytesIn = ({ printed }) =>
    printed ? printed.skipped + Buffer.from(printed.bytes, 'base64').length : 0;
  const total = (page) => page.frames.reduce((sum, frame) => sum + bytesIn(frame), 0);
  await untilItPasses(() => expect(total(lively)).toBeGreaterThan(total(stalled) + 200_000));
  await lively.command('halt');
  await untilItPasses(() => expect(lively.state.status.run).toBe('halted'));
  expect(stalled.frames).toHaveLength(2);
  stalled.send({ type: 'seen' });
  await untilItPasses(() => expect(stalled.state.status).toEqual(lively.state.status));
  expect(stalled.frames[2].printed.skipped).toBeGreaterThan(0);
  expect(total(stalled)).toBe(total(lively));
});

test('under code read protection, levels and times come out, and nothing of the inside', async () => {
  const { url } = await serveWithPage(firmware.scenario('markup').elf, '--run');
  const before = await openPageClient(url);
  await untilItPasses(() => expect(JSON.stringify(before.state)).toMatch(/marked_up/));
  await before.command('crp 1');
  await before.command('reset power');
  before.send({ type: 'control', action: 'run' });
  await untilItPasses(() =>
    expect(before.state).toMatchObject({ registers: null, findings: { 0: { title: 'Fault' } } }),
  );
  const page = await openPageClient(url);
  expect(await page.command('reg pc')).toMatchObject({ failed: true, text: expect.stringContaining('CRP1') });
  expect(before.state.status.core).toBeUndefined();
  expect(page.state.pins[0]).toEqual({ name: 'PIO0_0', level: 'high' });
  expect(page.state.findings.map(({ details }) => details).flat()).toEqual([]);
  expect(JSON.stringify([page.frames, before.state])).not.toMatch(
    /marked_up|scenario|board\.c|CT32B0|0x[\dA-F]{8}|"core"/,
  );
});
