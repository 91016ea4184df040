import { PACKET_SIZE } from '../../src/rsp/codec.js';
import { Connection } from '../../src/rsp/connection.js';
import { recordingLog } from '../support/recording-log.js';
import { packet } from '../support/rsp-client.js';

/** Answers each packet with its payload in capitals. */
function echoing(writesBeforeCongestion = Infinity) {
  const log = recordingLog();
  const writes: string[] = [];
  const link = {
    get congested() {
      return writes.length >= writesBeforeCongestion;
    },
    write: (bytes: string) => writes.push(bytes),
    end: () => writes.push('end'),
  };
  const connection: Connection = new Connection(link, log, {
    onPacket(payload) {
      if (payload === 'bye') connection.endAfterReply();
      connection.send(payload.toUpperCase());
    },
    onInterrupt: () => undefined,
  });
  return { connection, writes, log };
}

test('the acknowledgement and the reply go in one write, and the reply again on request', () => {
  const { connection, writes } = echoing();
  connection.receive(`${packet('ok')}-+`);
  expect(writes).toEqual(['+$OK#9a', '$OK#9a']);
});

test('a wrong checksum asks for the packet again, or is an error once acknowledgements are off', () => {
  const { connection, writes, log } = echoing();
  connection.receive('$ok#00');
  connection.stopAcknowledging();
  connection.receive(`$ok#00${packet('ok')}-`);
  expect(writes).toEqual(['-', packet('E01'), '$OK#9a']);
  expect(log.lines[0]).toBe('Malformed packet: its checksum is wrong.');
});

test('an oversize packet gets an error, not a request to send it again', () => {
  const { connection, writes, log } = echoing();
  connection.receive(packet('a'.repeat(10 * PACKET_SIZE)));
  expect(writes).toEqual([`+${packet('E01')}`]);
  expect(log.lines).toEqual([expect.stringContaining('limit of 16384 bytes')]);
});

test('rubbish cannot flood the log', () => {
  const { connection, log } = echoing();
  connection.receive('$a#00'.repeat(1000));
  expect(log.lines).toHaveLength(20);
  expect(log.lines.at(-1)).toContain('No more');
});

test('requests wait while the peer is not reading', () => {
  const { connection, writes } = echoing(2);
  connection.receive(['a', 'b', 'c'].map(packet).join(''));
  expect(writes.splice(0)).toEqual([`+${packet('A')}`, `+${packet('B')}`]);
  connection.receive('');
  expect(writes).toEqual([`+${packet('C')}`]);
});

test('nothing is acted on after the last reply', () => {
  const { connection, writes } = echoing();
  connection.receive(packet('bye') + packet('more'));
  expect(writes).toEqual([`+${packet('BYE')}`, 'end']);
});
