import { REGISTER_NAMES, type RegisterName } from '../../debug/target.js';
import { hexToWords, MalformedPacket, OK, parseNumber, splitAt, wordToHex } from '../encoding.js';
import type { FeatureFactory } from '../feature.js';

function parseRegister(text: string): RegisterName {
  const name = REGISTER_NAMES.at(parseNumber(text));
  if (name === undefined) throw new MalformedPacket(`there is no register 0x${text}`);
  return name;
}

export const registers: FeatureFactory = (client) => {
  const { target } = client;

  /** A load leaves the chip reset. GDB then sets the PC to the ELF entry, which is often 0 and would undo that. */
  function isEntryWrite(): boolean {
    const { justLoaded } = client;
    client.justLoaded = false;
    return justLoaded;
  }

  return {
    packets: {
      g() {
        let reply = '';
        for (const name of REGISTER_NAMES) reply += wordToHex(target.readRegister(name));
        return reply;
      },
      G(args) {
        const values = hexToWords(args, REGISTER_NAMES.length);
        if (isEntryWrite()) return OK;
        // SP is also MSP or PSP, so writing an unchanged one would undo a change to the other.
        const before = REGISTER_NAMES.map((name) => target.readRegister(name) >>> 0);
        REGISTER_NAMES.forEach((name, i) => {
          if (values[i] !== before[i]) target.writeRegister(name, values[i]);
        });
        return OK;
      },
      p: (args) => wordToHex(target.readRegister(parseRegister(args))),
      P(args) {
        const [number, hex] = splitAt('=', args);
        const name = parseRegister(number);
        const [value] = hexToWords(hex, 1);
        if (!(isEntryWrite() && name === 'pc')) target.writeRegister(name, value);
        return OK;
      },
    },
  };
};
