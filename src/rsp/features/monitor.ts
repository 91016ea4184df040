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
        const { text, reply } = run(hexToText(args));
        stub.flushConsole([client]);
        if (text !== '') for (const packet of consolePackets(textToHex(`${text}\n`))) connection.send(packet);
        return reply;
      },
    },
  };
};
