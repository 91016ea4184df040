import type { FlashLoad } from '../../debug/target.js';
import { OK, parseNumber, parsePair, splitAt, unescapeBinary } from '../encoding.js';
import type { FeatureFactory } from '../feature.js';

/** All that GDB sends between `vFlashDone` and its write of the entry address. */
const BEFORE_ENTRY_WRITE: ReadonlySet<string> = new Set(['H', 'g', 'p', 'G', 'P']);
/** A client that sends one of these in the middle of a load has given it up. */
const ABANDON_LOAD: ReadonlySet<string> = new Set('c C s S vCont vRun R vKill k D qRcmd'.split(' '));

export const flash: FeatureFactory = (client) => {
  let load: FlashLoad | undefined;
  let hasLoaded = false;

  /** A step that fails takes the whole load with it. */
  function extendLoad(step: (load: FlashLoad) => void): string {
    const current = load ?? client.target.beginLoad();
    load = undefined;
    step(current);
    load = current;
    return OK;
  }

  return {
    beforePacket(name) {
      if (client.justLoaded && !BEFORE_ENTRY_WRITE.has(name)) client.justLoaded = false;
      if (load && ABANDON_LOAD.has(name)) load = undefined;
    },
    packets: {
      vFlashErase: (args) => extendLoad((current) => current.erase(...parsePair(args))),
      vFlashWrite: (args) =>
        extendLoad((current) => {
          const [address, data] = splitAt(':', args);
          current.write(parseNumber(address), unescapeBinary(data));
        }),
      vFlashDone() {
        const finished = load;
        if (!finished) return OK;
        load = undefined;
        // What waits from before this client, such as that the flash is blank, would now mislead.
        if (!hasLoaded) client.stub.console.clear();
        hasLoaded = true;
        client.justLoaded = finished.commit().includedVectors;
        return OK;
      },
    },
  };
};
