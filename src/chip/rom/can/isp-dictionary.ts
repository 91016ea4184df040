/** ISP's commands as entries of an object dictionary (UM10398 26.6.2 to 26.6.15). */
import { BOOT_CODE_VERSION, UNIQUE_ID } from '../flash-commands.js';
import type { IspOperations } from '../isp/operations.js';
import { type Outcome, Status } from '../status.js';
import { Abort, type Place } from './sdo.js';

/** "LPC1", first letter first. */
const DEVICE_TYPE = 0x3143_504c;
const THUMB_MODE = 'T'.charCodeAt(0);
const ISP_ABORT_BASE = 0x0f00_0000;
const START_PROGRAM = 1;

/** Memory is read and written through this entry, in any length. */
export const PROGRAM_AREA: Place = { index: 0x1f50, subindex: 1 };

export const FRESH_VALUES = {
  programControl: 0,
  readAddress: 0,
  readLength: 0,
  writeAddress: 0,
  notBlankAt: 0,
  copyTo: 0,
  copyFrom: 0,
  copyLength: 0,
  compareOne: 0,
  compareOther: 0,
  compareLength: 0,
  mismatchAt: 0,
  goAddress: 0,
};
export type Values = typeof FRESH_VALUES;

export interface IspEntry extends Place {
  readonly size: number;
  readonly read?: () => number;
  /** Returns an abort code. */
  readonly write?: (value: number) => number;
}

type Access = Omit<IspEntry, keyof Place>;

export function abortCodeOf(status: Status): number {
  return status === Status.Success ? Abort.None : ISP_ABORT_BASE + status;
}

const constant = (size: number, value: number): Access => ({ size, read: () => value });
const memberOf = (index: number) => (access: Access, subindex: number) => ({ index, subindex, ...access });
const single = (index: number, access: Access): IspEntry => memberOf(index)(access, 0);

/** As CANopen has it, subindex 0 gives the highest subindex. */
function record(index: number, ...members: Access[]): IspEntry[] {
  return [constant(1, members.length), ...members].map(memberOf(index));
}

/** The first sector is in the low byte, and the last in the high one. */
function onSectors(run: (first: number, last: number) => Status): Access {
  return { size: 2, write: (value) => abortCodeOf(run(value & 0xff, value >> 8)) };
}

export function ispDictionary(isp: IspOperations, values: Values, partId: number): IspEntry[] {
  const result = (name: keyof Values): Access => ({ size: 4, read: () => values[name] });
  const variable = (name: keyof Values, size = 4, then = (): Status => Status.Success): Access => ({
    size,
    read: () => values[name],
    write(value) {
      values[name] = value;
      return abortCodeOf(then());
    },
  });
  const noting = (name: keyof Values, [status, offset = 0]: Outcome) => {
    values[name] = offset;
    return status;
  };
  const programControl: Access = {
    size: 1,
    read: () => values.programControl,
    write(value) {
      if (value > START_PROGRAM) return Abort.ValueRange;
      const status = value === START_PROGRAM ? isp.checkGo(values.goAddress) : Status.Success;
      if (status === Status.Success) values.programControl = value;
      return abortCodeOf(status);
    },
  };
  const copy = () => isp.copy(values.copyTo, values.copyFrom, values.copyLength);
  const compare = () =>
    noting('mismatchAt', isp.compare(values.compareOne, values.compareOther, values.compareLength));
  const blankCheck = (first: number, last: number) => noting('notBlankAt', isp.blankCheck(first, last));
  const version = (BOOT_CODE_VERSION.major << 8) | BOOT_CODE_VERSION.minor;
  return [
    single(0x1000, constant(4, DEVICE_TYPE)),
    single(0x1001, constant(1, 0)),
    ...record(0x1018, constant(4, 0), constant(4, partId), constant(4, version)),
    single(PROGRAM_AREA.index, constant(1, PROGRAM_AREA.subindex)),
    ...record(0x1f51, programControl),
    single(0x5000, { size: 2, write: (code) => abortCodeOf(isp.unlock(code)) }),
    single(0x5010, variable('readAddress')),
    single(0x5011, variable('readLength')),
    single(0x5015, variable('writeAddress')),
    single(0x5020, onSectors(isp.prepare.bind(isp))),
    single(0x5030, onSectors(isp.erase.bind(isp))),
    ...record(0x5040, onSectors(blankCheck), result('notBlankAt')),
    ...record(0x5050, variable('copyTo'), variable('copyFrom'), variable('copyLength', 2, copy)),
    ...record(
      0x5060,
      variable('compareOne'),
      variable('compareOther'),
      variable('compareLength', 2, compare),
      result('mismatchAt'),
    ),
    // The manual's table puts the address at subindex 1, and its text at 0 (UM10398 26.6.8). Both work.
    ...[variable('goAddress'), variable('goAddress'), constant(1, THUMB_MODE)].map(memberOf(0x5070)),
    ...record(0x5100, ...UNIQUE_ID.map((word) => constant(4, word))),
  ];
}
