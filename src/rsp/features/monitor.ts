import { describeError } from '../../base/errors.js';
import { consolePackets } from '../console-queue.js';
import { ERROR, hexToText, OK, textToHex } from '../encoding.js';
import type { FeatureFactory } from '../feature.js';

export const monitor: FeatureFactory = (client) => {
  const { connection, stub } = client;

  function run(line: string): { text: string; reply: string } {
    try {
      return { text: stub.runCommand(line), reply: OK };
    } catch (error) {
      return { text: describeError(error), reply: ERROR };
    }
  }

  return {
    packets: {
      qRcmd(args) {
        const line = hexToText(args);
        const { text, reply } = run(line);
        if (/^\s*gdb[_ ]sync\s*$/i.test(line)) client.skipsNextStep = true;
        stub.flushConsole([client]);
        if (text !== '') for (const packet of consolePackets(textToHex(`${text}\n`))) connection.send(packet);
        return reply;
      },
    },
  };
};
